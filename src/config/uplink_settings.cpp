#include "config/uplink_settings.hpp"

#include <algorithm>

#include "procedures/power_commands.hpp"
#include "procedures/sounding.hpp"

namespace lte_relay::config {
namespace {

constexpr int longest_srs_period = 320;
constexpr int narrowest_sounding = 7;

int soundings(const phy::CellConfig& config, const ServedLink& served, int config_index) {
  procedures::SrsSettings srs = *served.link->srs;
  srs.config_index = config_index;
  int count = 0;
  for (Subframe subframe; subframe.count < longest_srs_period; ++subframe) {
    if (served.plan && !served.plan->is_uplink(subframe)) continue;
    if (served.deaf && served.deaf->is_uplink(subframe + served.subframe_offset)) continue;
    count += !procedures::srs_symbols(config, srs, subframe).empty();
  }
  return count;
}

// The one that was given, or else that of the earliest offset with the most soundings.
int best_srs_index(const phy::CellConfig& config, const ServedLink& served) {
  if (served.given.has(served.key("srs.config_index"))) return served.link->srs->config_index;
  std::pair best{-1, 0};
  for (int offset = 0; offset < std::min(served.srs_period_ms, un::SubframePlan::max_period); ++offset) {
    const auto index = procedures::srs_config_index(config.cell.duplex, served.srs_period_ms, offset);
    if (!index) served.given.refuse({served.key("srs.period_ms")}, "TDD has periods from 5 ms here");
    if (const int count = soundings(config, served, *index); count > best.first) best = {count, *index};
  }
  return best.second;
}

// Every sounding subframe costs a symbol of PUSCH, so the sparser configurations come first.
void choose_subframes(const std::vector<ServedLink>& links, phy::CellConfig& config) {
  const std::vector candidates = config.cell.is_tdd() ? std::vector{0, 1, 2, 3, 7} : std::vector{3, 4, 5, 6, 1, 2, 0};
  std::pair best{-1, 0};
  for (const int candidate : candidates) {
    config.sounding->subframe_config = candidate;
    int sum = 0;
    for (const ServedLink& served : links) {
      if (served.link->srs) sum += soundings(config, served, best_srs_index(config, served));
    }
    if (sum > best.first) best = {sum, candidate};
  }
  config.sounding->subframe_config = best.second;
}

void settle_sounding(const Given& given, std::string_view section, int pucch_extent,
                     const std::vector<ServedLink>& links, phy::CellConfig& config) {
  const std::string key = fmt::format("{}.sounding", section);
  if (!given.has(key) && std::ranges::any_of(links, [](const ServedLink& one) { return one.link->srs.has_value(); })) {
    config.sounding.emplace();
  }
  if (!config.sounding) return;

  const int prb = config.cell.prb;
  int& width = config.sounding->bandwidth_config;
  if (!given.has(key + ".bandwidth_config")) {
    width = 0;
    while (width < narrowest_sounding && procedures::srs_width(prb, width, 0) > prb - 2 * pucch_extent) ++width;
  }
  if (procedures::srs_width(prb, width, 0) > prb) {
    given.refuse({key + ".bandwidth_config"},
                 fmt::format("means {} PRB, but the cell has {} (TS 36.211 5.5.3.2); use a higher one",
                             procedures::srs_width(prb, width, 0), prb));
  }
  if (!given.has(key + ".subframe_config")) choose_subframes(links, config);
  if (config.cell.is_tdd() && config.sounding->subframe_config > 13) {
    given.refuse({key + ".subframe_config"}, "TDD has 0 to 13 (TS 36.211 Table 5.5.3.3-2)");
  }
}

void settle_hopping(const Given& given, std::string_view section, int pucch_extent,
                    const std::vector<ServedLink>& links, phy::CellConfig& config) {
  const std::string key = fmt::format("{}.pusch_hopping", section);
  phy::PuschHoppingConfig& hopping = config.pusch_hopping;
  const int prb = config.cell.prb;
  const bool used = std::ranges::any_of(links, [](const ServedLink& one) { return one.hopping != mac::Hopping::none; });
  if (used && !given.has(key + ".offset")) hopping.offset = 2 * std::min(pucch_extent, (prb - 2) / 2);
  const int room = prb - 2 * ((hopping.offset + 1) / 2);
  if (room < std::max(hopping.subbands, 2)) {
    given.refuse({key + ".offset", key + ".subbands"},
                 fmt::format("an offset of {} leaves {} PRB to hop in, too few for {} subbands; lower either",
                             hopping.offset, std::max(room, 0), std::max(hopping.subbands, 2)));
  }
}

void settle_srs(const phy::CellConfig& config, const ServedLink& served) {
  const Given& given = served.given;
  const std::string section = served.key("srs"), index = served.key("srs.config_index");
  if (!config.sounding) given.refuse({section}, "the cell has no sounding subframes; give it a sounding section");
  if (given.has(index) && given.has(served.key("srs.period_ms"))) {
    given.refuse({index}, "stands in place of period_ms; give one");
  }
  procedures::SrsSettings& srs = *served.link->srs;
  srs.config_index = best_srs_index(config, served);
  if (!procedures::srs_timing(config.cell.duplex, srs.config_index)) {
    given.refuse({index}, "FDD has 0 to 636 (TS 36.213 Table 8.2-1)");
  }
  if (soundings(config, served, srs.config_index) == 0) {
    const char* where = served.plan   ? " that is a Un uplink subframe"
                        : served.deaf ? " in which the relay listens"
                                      : "";
    given.refuse({index, section}, fmt::format("never falls in a sounding subframe{}; change it, or the cell's "
                                               "sounding.subframe_config",
                                               where));
  }
  if (served.section == "backhaul") return;
  srs.config_index = *procedures::srs_config_index(config.cell.duplex, served.srs_period_ms, 0);
}

void check_group(const Cell& cell, const ServedLink& served, std::string_view name,
                 const std::optional<procedures::TpcGroup>& group) {
  if (!group) return;
  if (served.plan) {
    served.given.refuse(
        {served.key(name)},
        "Un has no DCI 3 or 3A, as a relay has no common search space there (TS 36.216 7.1); remove it");
  }
  const int places = std::min(procedures::group_commands(cell, group->one_bit), group->one_bit ? 31 : 15);
  if (group->index > places) {
    served.given.refuse({served.key(name) + ".index"}, fmt::format("this format has {} places in this cell", places));
  }
}

}  // namespace

void settle_cell_uplink(const Given& given, std::string_view section, int pucch_extent,
                        const std::vector<ServedLink>& links, phy::CellConfig& config) {
  settle_sounding(given, section, pucch_extent, links, config);
  settle_hopping(given, section, pucch_extent, links, config);
}

void settle_link_uplink(const phy::CellConfig& config, const ServedLink& served) {
  if (served.link->srs) settle_srs(config, served);
  const procedures::PowerSettings& power = served.link->power;
  check_group(config.cell, served, "power.pusch_group", power.pusch_group);
  check_group(config.cell, served, "power.pucch_group", power.pucch_group);
}

}  // namespace lte_relay::config
