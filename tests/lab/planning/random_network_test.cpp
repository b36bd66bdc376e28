// Whatever the configuration accepts must work: random keys are either refused, or carry traffic over both hops.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <functional>
#include <random>

#include "app/config/configuration.hpp"
#include "core/errors.hpp"
#include "l1/un/presets.hpp"
#include "lab/network/simulation.hpp"
#include "lab/planning/capacity.hpp"
#include "settings/cell_plans.hpp"

namespace lte_relay::config {
namespace {

/// Draws each key by itself, with no regard for the others.
class RandomKeys {
 public:
  explicit RandomKeys(unsigned seed) : random_(seed) {}

  std::vector<std::string> draw() {
    keys_ = {"sim.ues=1", "sim.snr_db=35"};
    draw_donor();
    draw_subframes();
    draw_un();
    draw_link("backhaul");
    draw_link("access.users");
    maybe(4, "access.ports", pick({"1", "2", "4"}));
    maybe(4, "access.subframe_offset", below(10));
    maybe(4, "backhaul.attach", "preconfigured");
    maybe(3, "backhaul.distance_m", pick({"0", "1000", "6000", "12000", "20000"}));
    maybe(8, "relays", 2);
    maybe(6, "sim.direct_ues", 1);
    return keys_;
  }

  /// The narrowest cell, with what makes its CCEs and PRBs scarce.
  std::vector<std::string> draw_crowded() {
    keys_ = {"donor.prb=6"};
    draw_subframes();
    maybe(1, "sim.ues", pick({"0", "1", "2", "6"}));
    maybe(3, "relays", 2 + below(3));
    maybe(4, "sim.direct_ues", 1 + below(2));
    maybe(4, "sim.ue_distance_m", pick({"3000", "20000", "100000"}));
    maybe(4, "donor.csi_rs", "{}");
    maybe(2, "donor.ports", pick({"1", "4"}));
    for (const std::string cell : {"donor", "access"}) {
      maybe(5, cell + ".scheduler.control_symbols", 2 + below(3));
      maybe(6, cell + ".pucch.n1_offset", below(40));
    }
    for (const std::string link : {"backhaul", "access.users"}) {
      maybe(3, link + ".transmission_mode", 1 + below(9));
      maybe(4, link + ".rate.uplink_mcs", pick({"0", "10", "28"}));
      maybe(4, link + ".rate.downlink_mcs", pick({"0", "5", "28"}));
      maybe(4, link + ".rate.hopping", pick({"type1", "type2"}));
      maybe(6, link + ".rate.aggregation_level", pick({"1", "4"}));
    }
    return keys_;
  }

 private:
  int below(std::size_t count) { return static_cast<int>(random_() % count); }
  std::string pick(std::initializer_list<const char*> words) { return words.begin()[below(words.size())]; }

  template <typename Value>
  void maybe(int one_in, std::string_view key, const Value& value) {
    if (below(one_in) == 0) keys_.push_back(fmt::format("{}={}", key, value));
  }

  void draw_donor() {
    maybe(1, "donor.prb", pick({"6", "15", "15"}));
    maybe(1, "donor.pci", below(504));
    maybe(1, "donor.ports", pick({"1", "2", "2", "4"}));
    maybe(2, "donor.p_b", below(4));
    maybe(8, "donor.cyclic_prefix", "extended");
    maybe(4, "donor.phich.resource", pick({"one_sixth", "half", "two"}));
    maybe(6, "donor.phich.duration", "extended");
    maybe(3, "donor.pucch.delta_shift", 1 + below(3));
    maybe(4, "donor.pucch.n_rb_cqi", below(4));
    maybe(6, "donor.pucch.n_cs_an", below(8));
    maybe(6, "donor.pucch.n1_offset", below(60));
    maybe(3, "donor.uplink_rs.group_hopping", true);
    maybe(3, "donor.uplink_rs.sequence_hopping", true);
    maybe(6, "donor.prach.config_index", below(64));
    maybe(4, "donor.csi_rs.subframe_config", below(15));
    maybe(6, "donor.csi_rs.ports", pick({"1", "4", "8"}));
    maybe(5, "donor.zero_power_csi_rs.bitmap", fmt::format("{:016b}", 1 << below(16)));
  }

  void draw_subframes() {
    const int kind = below(8);
    if (kind < 3) {
      maybe(1, "backhaul.subframe_config_fdd", fmt::format("{:08b}", below(256)));
    } else if (kind < 6) {
      maybe(1, "backhaul.subframe_config_tdd", below(19));
      maybe(2, "donor.tdd.special_subframe", below(9));
      maybe(8, "donor.tdd.uplink_downlink", below(7));
    } else if (kind == 6) {
      maybe(1, "backhaul.pattern.preset", un::presets()[below(un::presets().size())].name);
    } else {
      maybe(1, "backhaul.subframe_config_fdd", "none");
      maybe(2, "donor.tdd.uplink_downlink", below(7));
    }
  }

  void draw_un() {
    maybe(2, "backhaul.dl_start_symbol", 1 + below(3));
    maybe(2, "backhaul.time_aligned", false);
    maybe(3, "backhaul.rpdcch.interleaved", true);
    maybe(3, "backhaul.rpdcch.reference", "dmrs");
    maybe(4, "donor.mbsfn_in_un_subframes", true);
    maybe(2, "backhaul.rpdcch.vrbs", pick({"[0]", "[1, 4]", "[2, 3, 5]", "[0, 1, 2, 3, 4, 5]", "[6, 7, 12, 13]"}));
    maybe(4, "backhaul.rpdcch.mapping", "distributed_gap1");
    maybe(6, "backhaul.pucch.ports", 2);
    maybe(6, "backhaul.scheduling_request.config_index", below(15));
    maybe(6, "backhaul.dci.srs_request", true);
    maybe(6, "backhaul.dci.two_bit_csi_request", true);
  }

  void draw_link(const std::string& section) {
    maybe(1, section + ".transmission_mode", 1 + below(9));
    maybe(3, section + ".max_rank", 1 + below(4));
    maybe(4, section + ".category", pick({"1", "2", "3", "4", "6", "8", "unlimited"}));
    maybe(4, section + ".p_a_db", pick({"-6", "-3", "-1.77", "3"}));
    maybe(3, section + ".pusch.enable_64qam", true);
    maybe(2, section + ".pucch.tdd_feedback", pick({"channel_selection_rel8", "channel_selection_rel10", "format3"}));
    maybe(8, section + ".csi.aperiodic", pick({"none", "1-2", "2-0", "2-2", "3-0", "3-1"}));
    maybe(5, section + ".csi.periodic.period_ms", pick({"5", "10", "20", "40"}));
    maybe(12, section + ".csi.periodic.subband_cycles", 1 + below(4));
    maybe(5, section + ".srs.period_ms", pick({"5", "10", "40"}));
    maybe(6, section + ".rate.hopping", pick({"type1", "type2"}));
    maybe(6, section + ".power.accumulate", false);
    maybe(6, section + ".power.delta_mcs", true);
  }

  std::mt19937 random_;
  std::vector<std::string> keys_;
};

// Where one relay has the donor to itself, a clean channel carries a good part of the capacity that a plan prints.
void expect_share_of_capacity(const settings::Settings& settings, const sim::Result& result) {
  if (settings.network.relays.size() > 1 || settings.sim.direct_ues > 0) return;
  const planning::Capacity backhaul = planning::backhaul_capacity(settings.network, settings.network.relays[0]);
  const planning::Capacity access =
      settings.sim.ues > 0 ? planning::access_capacity(settings.network.relays[0]) : backhaul;
  const auto expect_share = [](double mbps, double capacity_mbps) {
    constexpr double least_share = 0.4;
    constexpr double least_measurable_mbps = 0.2;
    EXPECT_TRUE(capacity_mbps < least_measurable_mbps || mbps > least_share * capacity_mbps)
        << mbps << " of " << capacity_mbps << " Mbit/s";
  };
  expect_share(result.downlink.mbps, std::min(backhaul.downlink_mbps, access.downlink_mbps));
  expect_share(result.uplink.mbps, std::min(backhaul.uplink_mbps, access.uplink_mbps));
}

void expect_traffic(const settings::Settings& settings) {
  constexpr double measured_s = 0.3;
  sim::Simulation simulation(settings.network, settings.sim);
  const auto flows = [&](const sim::EndResult& end) {
    const int enough = settings.sim.ues > 1 ? 1 : 3;
    return end.downlink.delivered_packets >= enough && end.uplink.delivered_packets >= enough;
  };
  const auto is_done = [&](const sim::Result& result) {
    return result.attached_s && result.air_time_s > *result.attached_s + measured_s &&
           std::ranges::all_of(result.ends, flows);
  };
  sim::Result result;
  for (int step = 1; step <= 200 && !is_done(result); ++step) {
    simulation.run_until(step * 0.05);
    result = simulation.result();
  }
  ASSERT_TRUE(result.attached_s);
  for (const sim::EndResult& end : result.ends) EXPECT_TRUE(flows(end)) << end.name;
  EXPECT_EQ(result.downlink.corrupt_packets + result.uplink.corrupt_packets, 0);
  EXPECT_EQ(result.downlink.lost_packets + result.uplink.lost_packets, 0);
  EXPECT_EQ(result.half_duplex_violations, 0);
  expect_share_of_capacity(settings, result);
}

// A plan is refused as a simulation is, unless it shows that the guard times do not fit.
bool plan_objects(const std::vector<std::string>& keys) {
  try {
    const RelaySettings relay =
        Configuration::load(std::nullopt, keys).settings(settings::Scope::plan).network.relays[0];
    const auto guard = settings::guard_times(relay, un::propagation_delay(relay.backhaul.distance_m));
    return guard && un::misfit(relay.access.cell.config.cell, *relay.backhaul.connection.un, *guard);
  } catch (const InputError&) {
    return true;
  }
}

void expect_refusal_or_traffic(int count, const std::function<std::vector<std::string>()>& draw) {
  int refused = 0;
  for (int accepted = 0; accepted < count;) {
    const std::vector<std::string> keys = draw();
    SCOPED_TRACE(fmt::format("lte-relay sim --set '{}'", fmt::join(keys, "' --set '")));
    std::optional<settings::Settings> settings;
    try {
      settings = Configuration::load(std::nullopt, keys).settings();
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), ::testing::StartsWith("--set "));
      EXPECT_TRUE(plan_objects(keys));
      ASSERT_LT(++refused, 500);
      continue;
    }
    ++accepted;
    EXPECT_FALSE(plan_objects(keys));
    expect_traffic(*settings);
  }
  EXPECT_GT(refused, 0);
}

// For a longer search, run these tests with --gtest_random_seed=N.
TEST(RandomNetwork, IsRefusedOrCarriesTraffic) {
  RandomKeys random(GTEST_FLAG_GET(random_seed));
  expect_refusal_or_traffic(16, [&] { return random.draw(); });
}

TEST(RandomNetwork, ACrowdedOneIsRefusedOrServesEveryone) {
  RandomKeys random(GTEST_FLAG_GET(random_seed));
  expect_refusal_or_traffic(12, [&] { return random.draw_crowded(); });
}

}  // namespace
}  // namespace lte_relay::config
