#include "settings/prach.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "l1/phy/uplink/prach_preambles.hpp"
#include "l1/un/guard_times.hpp"
#include "settings/layout.hpp"
#include "settings/pucch_extent.hpp"

namespace lte_relay::settings {
namespace {

constexpr int short_format = 4;
constexpr int short_roots = 138;  // TS 36.211 Table 5.7.2-5.

/// What a cell's PRACH must get along with.
struct Surroundings {
  std::string section;                                  // "donor" or "access".
  std::bitset<un::SubframePlan::max_period> un_uplink;  // In the cell's own numbering.
  bool deaf_in_un = false;
  double distance_m = 0;
  int pucch_extent = 0;
  double user_distance_m = 0;  // Of the farthest that does make a random access.

  [[nodiscard]] std::string key(std::string_view name) const { return fmt::format("{}.prach.{}", section, name); }

  void add_un_subframes(const procedures::Connection& connection, int offset) {
    for (int count = 0; connection.un && count < std::ssize(un_uplink); ++count) {
      if (connection.un->plan.is_uplink(Subframe{count + offset})) un_uplink.set(count);
    }
  }
};

// Whether some pattern of TS 36.216 Table 5.2-1 or 5.2-2 makes this an uplink subframe of Un.
bool may_become_un(const Cell& cell, Subframe subframe) {
  if (!cell.is_tdd()) return un::SubframePlan::fdd(0xff).is_uplink(subframe);
  for (int config = 0; config < un::SubframePlan::tdd_configs; ++config) {
    if (un::SubframePlan::tdd_uplink_downlink(config) != cell.tdd.uplink_downlink) continue;
    if (un::SubframePlan::tdd(config).is_uplink(subframe)) return true;
  }
  return false;
}

struct OccasionCount {
  int free = 0;
  int in_un = 0;
  int at_risk = 0;  // From another pattern.
};

OccasionCount count_occasions(const phy::CellConfig& config, const Surroundings& around) {
  OccasionCount count;
  const int period = static_cast<int>(around.un_uplink.size());
  for (int start = 0; start < period; ++start) {
    if (phy::prach_occasions(config, Subframe{start}).empty()) continue;
    bool collides = false;
    for (int i = 0; i < phy::prach_subframes(config); ++i) collides |= around.un_uplink[(start + i) % period];
    ++(collides ? count.in_un : count.free);
    if (around.deaf_in_un && around.un_uplink.any() && may_become_un(config.cell, Subframe{start})) ++count.at_risk;
  }
  return count;
}

bool reaches(const phy::CellConfig& config, double distance_m) {
  return phy::prach_cyclic_shift(config) && phy::prach_reach(config) >= 2 * un::propagation_delay(distance_m);
}

// The zones from the default up, so that a cell never needs many roots. Zone 0 is the widest of the unrestricted set.
void choose_zone(const Surroundings& around, phy::CellConfig& config) {
  const bool is_short = phy::prach_format(config) == short_format;
  for (const int zone : is_short ? std::vector{6} : std::vector{11, 12, 13, 14, 15, 0}) {
    config.prach.zero_correlation_zone = zone;
    if (reaches(config, around.distance_m)) return;
  }
  if (!is_short) config.prach.zero_correlation_zone = config.prach.high_speed ? 14 : 0;
}

// Best is one that reaches, then one that can be heard, then one that is never in the way, then the shortest format,
// then one that comes once a frame, then one that outlasts a change of the pattern. The default wins a tie.
void choose_index(const Given& given, const Surroundings& around, phy::CellConfig& config) {
  const int usual = config.prach.config_index;
  const auto faults = [&](int index) {
    phy::CellConfig trial = config;
    trial.prach.config_index = index;
    const auto format = phy::prach_format(trial);
    if (!format) return std::array{2, 0, 0, 0, 0, 0, 0};
    if (!given.has(around.key("zero_correlation_zone"))) choose_zone(around, trial);
    const OccasionCount count = count_occasions(trial, around);
    return std::array<int, 7>{!reaches(trial, around.distance_m),
                              around.deaf_in_un && count.free == 0,
                              around.deaf_in_un && count.in_un > 0,
                              *format,
                              8 * count.in_un + std::abs(count.free + count.in_un - 4),
                              count.at_risk,
                              index != usual};
  };
  std::vector<std::array<int, 7>> ranking(64);
  for (int index = 0; index < std::ssize(ranking); ++index) ranking[index] = faults(index);
  config.prach.config_index = static_cast<int>(std::ranges::min_element(ranking) - ranking.begin());
}

// Whether a preamble from the farthest user lasts longer than all of a TDD frame's uplink, on every PRB.
bool swamps_uplink(const phy::CellConfig& config, double distance_m) {
  const Cell& cell = config.cell;
  if (cell.prb > phy::prach_prb_count || phy::prach_format(config) == short_format) return false;
  int uplink_subframes = 0;
  for (Subframe subframe; subframe.count < 10; ++subframe) uplink_subframes += cell.has_uplink(subframe) ? 1 : 0;
  const phy::PrachFormat& format = phy::prach_formats[*phy::prach_format(config)];
  const Ticks length = (format.prefix + format.repetitions * format.period) * basic_time_unit;
  return length + 2 * un::propagation_delay(distance_m) > uplink_subframes * subframe_duration;
}

void check(const Given& given, const Surroundings& around, const phy::CellConfig& config) {
  const std::string index = around.key("config_index"), zone = around.key("zero_correlation_zone");
  const bool is_short = phy::prach_format(config) == short_format;
  if (is_short && config.cell.uppts_symbols() < 2) {
    given.refuse({index, "donor.tdd.special_subframe"},
                 "preamble format 4 needs an UpPTS of two symbols; use another donor.tdd.special_subframe");
  }
  if (is_short && config.prach.root_sequence >= short_roots) {
    given.refuse({around.key("root_sequence")}, "preamble format 4 has the roots 0 to 137");
  }
  if (!phy::prach_cyclic_shift(config)) {
    given.refuse({zone, around.key("high_speed")},
                 "no such zone: format 4 has 0 to 6 and no restricted set, and the restricted set has 0 to 14 "
                 "(TS 36.211 Tables 5.7.2-2, -3)");
  }
  const OccasionCount count = count_occasions(config, around);
  if (count.free == 0 && around.deaf_in_un) {
    given.refuse({index, "backhaul.pattern"},
                 "every PRACH occasion falls in a Un uplink subframe, where the relay cannot listen; choose another "
                 "access.prach.config_index, or leave it out");
  }
  if (!reaches(config, around.distance_m)) {
    given.refuse({zone, index, "backhaul.distance_m", "sim.ue_distance_m"},
                 fmt::format("the {} cell's preambles do not reach {:g} m; shorten the distance, or choose a longer "
                             "format and a wider zone under {}.prach",
                             around.section, around.distance_m, around.section));
  }
  if (swamps_uplink(config, around.user_distance_m)) {
    given.refuse(
        {around.section == "donor" ? "backhaul.distance_m" : "sim.ue_distance_m", "sim.ue_distance_m", index},
        fmt::format("a preamble from {:g} m takes the {} cell's whole band for longer than a frame has uplink; "
                    "shorten the distance, or use more uplink subframes or a wider cell",
                    around.user_distance_m, around.section));
  }
}

void settle(const Given& given, const Surroundings& around, int cell_number, phy::CellConfig& config) {
  const int last_offset = config.cell.prb - phy::prach_prb_count;
  if (!given.has(around.key("frequency_offset_prb"))) {
    config.prach.frequency_offset = std::min(around.pucch_extent, last_offset / 2);
  } else if (config.prach.frequency_offset > last_offset) {
    given.refuse({around.key("frequency_offset_prb")},
                 fmt::format("the PRACH's six PRBs would leave the band; use at most {}", last_offset));
  }
  if (!given.has(around.key("config_index"))) choose_index(given, around, config);
  const auto format = phy::prach_format(config);
  if (!format) {
    given.refuse({around.key("config_index")},
                 "not defined for this frame structure (TS 36.211 Tables 5.7.1-2 to 5.7.1-4); choose another, or leave "
                 "it out");
  }
  if (!given.has(around.key("zero_correlation_zone"))) choose_zone(around, config);
  if (!given.has(around.key("root_sequence"))) {
    config.prach.root_sequence = phy::preambles_per_cell * cell_number % (format == short_format ? short_roots : 838);
  }
  check(given, around, config);
}

}  // namespace

void settle_prach(const Given& given, const SimSettings& sim, NetworkSettings& network) {
  // A UE of a layout may choose any cell, but hardly a relay that is further off than the default zone reaches.
  constexpr double widest_relay_cell_m = 10'000;
  const Layout* const layout = sim.layout.get();
  const double direct_m = layout != nullptr ? farthest_ue_m(*layout, layout->donor.at) : sim.ue_distance_m;
  Surroundings donor{.section = "donor",
                     .distance_m = direct_m,
                     .pucch_extent = pucch_extent(network.donor, network.relays),
                     .user_distance_m = sim.direct_ues > 0 ? direct_m : 0};
  for (int index = 0; index < std::ssize(network.relays); ++index) {
    RelaySettings& relay = network.relays[index];
    const procedures::Connection& connection = relay.backhaul.connection;
    donor.add_un_subframes(connection, 0);
    if (relay.backhaul.attach != Attach::preconfigured) {
      donor.distance_m = std::max(donor.distance_m, relay.backhaul.distance_m);
      donor.user_distance_m = std::max(donor.user_distance_m, relay.backhaul.distance_m);
    }

    const bool is_placed = layout != nullptr && index < std::ssize(layout->relays);
    const double access_m = is_placed
                                ? std::min(farthest_ue_m(*layout, layout->relays[index].site.at), widest_relay_cell_m)
                                : sim.ue_distance_m;
    Surroundings access{.section = "access",
                        .deaf_in_un = true,
                        .distance_m = access_m,
                        .pucch_extent = pucch_extent(relay.access.cell),
                        .user_distance_m = sim.ues > 0 || is_placed ? access_m : 0};
    access.add_un_subframes(connection, relay.access.subframe_offset);
    settle(given.of_relay(index), access, index + 1, relay.access.cell.config);
  }
  settle(given, donor, 0, network.donor.config);
}

}  // namespace lte_relay::settings
