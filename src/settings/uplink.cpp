#include "settings/uplink.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bitset>

#include "l1/procedures/power_commands.hpp"
#include "l1/procedures/sounding.hpp"

namespace lte_relay::settings {
namespace {

constexpr int longest_srs_period = 320;
constexpr int narrowest_sounding = 7;

using Subframes = std::bitset<longest_srs_period>;

Subframes occasions(const phy::CellConfig& config, procedures::SrsSettings srs, int config_index) {
  srs.config_index = config_index;
  Subframes found;
  for (Subframe subframe; subframe.count < longest_srs_period; ++subframe) {
    found[subframe.count] = !procedures::srs_symbols(config, srs, subframe).empty();
  }
  return found;
}

// A relay just skips an occasion outside Un. A UE knows nothing of Un, so all of its occasions must be clear: of the
// relays' SRS, and of the Un uplink, which leaves early and so spoils the end of the subframe before it too.
int soundings(const ServedLink& served, const Subframes& occasions, const Subframes& taken) {
  int count = 0;
  for (Subframe subframe; subframe.count < longest_srs_period; ++subframe) {
    if (!occasions[subframe.count]) continue;
    const Subframe on_un = subframe + served.subframe_offset;
    if (served.is_template() && taken[subframe.count]) return 0;
    if (served.deaf && (served.deaf->is_uplink(on_un) || served.deaf->is_uplink(on_un + 1))) return 0;
    count += !served.plan || served.plan->is_uplink(subframe);
  }
  return count;
}

struct SrsChoice {
  int config_index = 0;
  int soundings = -1;
  Subframes occasions;
};

// The index that was given, or else that of the earliest offset with the most soundings.
SrsChoice choose_srs(const phy::CellConfig& config, const ServedLink& served, const Subframes& taken) {
  SrsChoice best;
  const auto consider = [&](int index) {
    const Subframes found = occasions(config, *served.link->srs, index);
    if (const int count = soundings(served, found, taken); count > best.soundings) best = {index, count, found};
  };
  if (served.given.has(served.key("srs.config_index"))) {
    consider(served.link->srs->config_index);
    return best;
  }
  for (int offset = 0; offset < std::min(served.srs_period_ms, un::SubframePlan::max_period); ++offset) {
    const auto index = procedures::srs_config_index(config.cell.duplex, served.srs_period_ms, offset);
    if (!index) served.given.refuse({served.key("srs.period_ms")}, "2 ms is for FDD only; use 5 or more");
    consider(*index);
  }
  return best;
}

// Every sounding subframe costs a symbol of PUSCH, so the sparser configurations come first, and win a tie.
void choose_subframes(const std::vector<ServedLink>& links, phy::CellConfig& config) {
  const std::vector candidates = config.cell.is_tdd() ? std::vector{0, 1, 2, 3, 7} : std::vector{3, 4, 5, 6, 1, 2, 0};
  std::pair<int, int> best{-1, 0};
  int chosen = 0;
  for (const int candidate : candidates) {
    config.sounding->subframe_config = candidate;
    std::pair links_and_soundings{0, 0};
    Subframes taken;
    for (const ServedLink& served : links) {
      if (!served.link->srs) continue;
      const SrsChoice choice = choose_srs(config, served, taken);
      taken |= choice.occasions;
      links_and_soundings.first += choice.soundings > 0;
      links_and_soundings.second += choice.soundings;
    }
    if (links_and_soundings <= best) continue;
    best = links_and_soundings;
    chosen = candidate;
  }
  config.sounding->subframe_config = chosen;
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

void settle_srs(const phy::CellConfig& config, const ServedLink& served, Subframes& taken) {
  if (!served.link->srs) return;
  const Given& given = served.given;
  const std::string section = served.key("srs"), index = served.key("srs.config_index");
  if (!config.sounding) given.refuse({section}, "the cell has no sounding subframes; give it a sounding section");
  if (given.has(index) && given.has(served.key("srs.period_ms"))) {
    given.refuse({index}, "stands in place of period_ms; give one");
  }
  procedures::SrsSettings& srs = *served.link->srs;
  const SrsChoice choice = choose_srs(config, served, taken);
  taken |= choice.occasions;
  srs.config_index = choice.config_index;
  if (!procedures::srs_timing(config.cell.duplex, srs.config_index)) {
    given.refuse({index}, "FDD has 0 to 636 (TS 36.213 Table 8.2-1)");
  }
  if (choice.soundings == 0) {
    const char* fault = !served.is_template() ? "never falls in a sounding subframe that the relay may send in"
                        : served.deaf         ? "has no offset whose sounding subframes are all clear of the Un uplink"
                                              : "has no offset in sounding subframes that the relays leave free";
    given.refuse({index, served.key("srs.period_ms"), section},
                 fmt::format("{}; change it, or the cell's sounding.subframe_config", fault));
  }
  if (!served.is_template()) return;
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

void check_groups(const Cell& cell, const ServedLink& served) {
  const auto& pusch = served.link->power.pusch_group;
  const auto& pucch = served.link->power.pucch_group;
  check_group(cell, served, "power.pusch_group", pusch);
  check_group(cell, served, "power.pucch_group", pucch);
  if (pusch && pucch && pusch->rnti == pucch->rnti &&
      (pusch->one_bit != pucch->one_bit || pusch->index == pucch->index)) {
    served.given.refuse({served.key("power.pucch_group.rnti"), served.key("power.pusch_group.rnti")},
                        "the commands for PUSCH and PUCCH would share their bits; give each group its own RNTI");
  }
}

}  // namespace

void settle_cell_uplink(const Given& given, std::string_view section, int pucch_extent,
                        const std::vector<ServedLink>& links, phy::CellConfig& config) {
  settle_sounding(given, section, pucch_extent, links, config);
  settle_hopping(given, section, pucch_extent, links, config);
  Subframes taken;
  for (const ServedLink& served : links) {
    settle_srs(config, served, taken);
    check_groups(config.cell, served);
  }
}

void settle_link_uplink(const phy::CellConfig& config, const ServedLink& served) {
  Subframes taken;
  settle_srs(config, served, taken);
  check_groups(config.cell, served);
}

}  // namespace lte_relay::settings
