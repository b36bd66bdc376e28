#include "l2/mac/enb/sounding_layout.hpp"

#include <algorithm>
#include <numeric>

#include "l1/procedures/sounding.hpp"

namespace lte_relay::mac {
namespace {

constexpr std::array cyclic_shifts = {0, 4, 2, 6};
constexpr int combs = 2;

bool is_clear(const CellPlan& plan, const procedures::SrsSettings& settings, int period) {
  bool sounds = false;
  for (Subframe subframe; subframe.count < std::lcm(period, 320); ++subframe) {
    if (procedures::srs_symbols(plan.config(), settings, subframe).empty()) continue;
    const auto sounds_too = [&](const procedures::Connection& relay) {
      return relay.link.srs && !procedures::srs_symbols(plan.config(), *relay.link.srs, subframe).empty();
    };
    if (plan.usable_symbols(subframe).end < plan.cell().symbols_per_subframe() ||
        std::ranges::any_of(plan.relays, sounds_too))
      return false;
    sounds = true;
  }
  return sounds;
}

}  // namespace

std::optional<procedures::SrsSettings> sounding_for(const CellPlan& plan, procedures::SrsSettings pattern, int place) {
  const Duplex duplex = plan.cell().duplex;
  const std::optional<procedures::SrsTiming> timing = procedures::srs_timing(duplex, pattern.config_index);
  if (!timing) return std::nullopt;

  std::vector<int> indexes;
  for (int offset = 0; offset < timing->period && std::ssize(indexes) <= place; ++offset) {
    pattern.config_index = procedures::srs_config_index(duplex, timing->period, offset).value_or(pattern.config_index);
    if (std::ranges::count(indexes, pattern.config_index) == 0 && is_clear(plan, pattern, timing->period))
      indexes.push_back(pattern.config_index);
  }
  if (place >= std::ssize(indexes) * combs * std::ssize(cyclic_shifts)) return std::nullopt;
  const int round = place / static_cast<int>(indexes.size());
  pattern.config_index = indexes[place % indexes.size()];
  pattern.comb = round % combs;
  pattern.cyclic_shift = cyclic_shifts[round / combs];
  return pattern;
}

}  // namespace lte_relay::mac
