#include "l1/procedures/control_resources.hpp"

#include <algorithm>
#include <cassert>
#include <cstdint>

namespace lte_relay::procedures {
namespace {

void add_candidates(int cce_count, int level, int candidates, int y, SearchSpace& space) {
  const int places = cce_count / level;
  for (int m = 0; m < std::min(candidates, places); ++m) space.push_back({level * ((y + m) % places), level});
}

struct SrPeriod {
  int first_index;
  int period;
};

// Table 10.1.5-1.
constexpr std::array<SrPeriod, 7> sr_periods = {{{0, 5}, {5, 10}, {15, 20}, {35, 40}, {75, 80}, {155, 2}, {157, 1}}};

SrPeriod sr_row(int config_index) {
  assert(0 <= config_index && config_index <= max_sr_config_index);
  return *std::prev(std::ranges::upper_bound(sr_periods, config_index, {}, &SrPeriod::first_index));
}

}  // namespace

SearchSpace common_search_space(int cce_count) {
  SearchSpace space;
  add_candidates(cce_count, 4, 4, 0, space);
  add_candidates(cce_count, 8, 2, 0, space);
  return space;
}

SearchSpace ue_search_space(int cce_count, Rnti rnti, Subframe subframe) {
  std::int64_t y = rnti.value;
  for (int k = 0; k <= subframe.index(); ++k) y = 39827 * y % 65537;
  SearchSpace space;
  for (const int level : aggregation_levels) {
    add_candidates(cce_count, level, candidate_count(level), static_cast<int>(y), space);
  }
  return space;
}

phy::PhichResource phich_resource(const Cell& cell, Subframe pusch, int first_prb, int cyclic_shift) {
  constexpr std::array<int, 4> n_g_sixths = {1, 3, 6, 12};
  const bool normal = cell.cyclic_prefix == CyclicPrefix::normal;
  const int groups = (normal ? 1 : 2) * ((n_g_sixths[static_cast<int>(cell.phich.resource)] * cell.prb + 47) / 48);
  const bool i_phich = cell.is_tdd() && cell.tdd.uplink_downlink == 0 && pusch.index() % 5 == 4;
  return {.group = (first_prb + cyclic_shift) % groups + (i_phich ? groups : 0),
          .sequence = (first_prb / groups + cyclic_shift) % (normal ? 8 : 4)};
}

int sr_period(int config_index) { return sr_row(config_index).period; }

int sr_offset(int config_index) { return config_index - sr_row(config_index).first_index; }

int sr_config_index(int period, int offset) {
  const auto row = std::ranges::find(sr_periods, period, &SrPeriod::period);
  assert(row != sr_periods.end() && 0 <= offset && offset < period);
  return row->first_index + offset;
}

bool is_sr_occasion(const SrConfig& config, Subframe subframe) {
  return floor_mod(subframe.count, sr_period(config.config_index)) == sr_offset(config.config_index);
}

}  // namespace lte_relay::procedures
