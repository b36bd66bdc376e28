// The Un link between a donor and its relays, in every form that TS 36.216 has.
#include <fmt/core.h>

#include <random>
#include <set>

#include "l1/enb/downlink_schedule.hpp"
#include "l1/un/presets.hpp"
#include "lab/planning/capacity.hpp"
#include "support/scenario.hpp"

namespace lte_relay::test {
namespace {

Keys un_alone() { return {"sim.ues=0", "backhaul.attach=preconfigured", "donor.pci=17"}; }

Keys tdd(int config) {
  return {"donor.prb=15", "donor.duplex=tdd", fmt::format("backhaul.subframe_config_tdd={}", config)};
}

// Leaves a tenth of the assignments out of what the cell sends.
node::Faults missing_assignments() {
  return {.before_transmit = [random = std::mt19937(5)](enb::DownlinkSchedule& schedule) mutable {
    std::erase_if(schedule.dcis, [&](const enb::ScheduledDci& scheduled) {
      return scheduled.connection != nullptr && scheduled.dci.is_assignment() && random() % 10 == 0;
    });
  }};
}

TEST(Backhaul, CarriesDataBothWaysPastTheSfnWrap) {
  const Outcome outcome =
      simulate(11, un_alone() + Keys{"donor.prb=6", "sim.clock_error_ppm=5", "sim.carrier_error_hz=2000"});
  expect_unharmed(outcome);
  EXPECT_TRUE(outcome.log.find("relay", "lost").empty());
  EXPECT_GT(outcome.downlink.mbps, 0.7);
  EXPECT_GT(outcome.uplink.mbps, 0.4);
}

TEST(Backhaul, LosesNothingWhenAFifthOfFirstTransmissionsFail) {
  const Outcome outcome =
      simulate(11, un_alone() + Keys{"donor.prb=6", "donor.ports=1", "backhaul.subframe_config_fdd=11101110",
                                     "sim.snr_db=4.6", "backhaul.rate.downlink_mcs=11", "backhaul.rate.uplink_mcs=13"});
  expect_unharmed(outcome);
  EXPECT_GT(first_failures(outcome.link_of("relay").downlink), 0.2);
  EXPECT_GT(first_failures(outcome.link_of("relay").uplink), 0.2);
}

TEST(Backhaul, ThreeRelaysShareOneInterleavedSetInOneSubframe) {
  int shared = 0;
  sim::Options options;
  options.donor_faults.before_transmit = [&](enb::DownlinkSchedule& schedule) {
    std::set<Rnti> assigned;
    for (const enb::ScheduledDci& scheduled : schedule.dcis) {
      if (scheduled.candidate.slot == Slot::first) assigned.insert(scheduled.rnti);
    }
    shared += assigned.size() == 3 ? 1 : 0;
  };
  const settings::Settings settings =
      settings_of(un_alone() + Keys{"backhaul.rpdcch.interleaved=true", "backhaul.rpdcch.vrbs=[0,1,2,3,4,5]",
                                    "relays=[{}, {}, {}]"});
  for (const RelaySettings& relay : settings.network.relays) {
    ASSERT_EQ(relay.backhaul.connection.un->rpdcch, settings.network.relays[0].backhaul.connection.un->rpdcch);
  }
  expect_unharmed(simulate(0.6, settings, options));
  EXPECT_GT(shared, 100);
}

TEST(Backhaul, RelaysHaveTheirOwnPatternsFormsAndDistances) {
  expect_unharmed(simulate(0.8, Keys{"sim.ues=1", "sim.direct_ues=1",
                                     "relays=[{backhaul: {subframe_config_fdd: '11000000', distance_m: 500}},"
                                     " {backhaul: {subframe_config_fdd: '01100001', distance_m: 9000, rpdcch: "
                                     "{interleaved: true, vrbs: [8,9,10,11]}}}]"}));
}

TEST(Backhaul, FailsWithoutBlanking) {
  const Keys keys = un_alone() + Keys{"donor.prb=6"};
  const Outcome blanked = simulate(1, keys);
  const Outcome unblanked = simulate(1, keys, {.relay_faults = {.blanking = false}});
  EXPECT_LT(unblanked.downlink.delivered_bytes, blanked.downlink.delivered_bytes / 50);
  EXPECT_GT(unblanked.half_duplex_violations, 0);
  EXPECT_FALSE(unblanked.log.find("relay", "lost").empty());
}

TEST(Backhaul, WorksWithEachStartAndEndSymbolAndBothTimingCases) {
  for (const auto& [start, aligned] : {std::pair{1, true}, {2, true}, {3, true}, {2, false}, {3, false}}) {
    SCOPED_TRACE(fmt::format("start {}, aligned {}", start, aligned));
    const Outcome outcome = simulate(
        0.5, Keys{"donor.prb=15", "backhaul.distance_m=6000", "sim.multipath=true",
                  fmt::format("backhaul.dl_start_symbol={}", start), fmt::format("backhaul.time_aligned={}", aligned)});
    expect_unharmed(outcome);
    EXPECT_TRUE(outcome.log.find("relay", "timing").empty());
  }
}

TEST(Backhaul, AFarRelayGrantsNothingWhereItsUplinkSpoilsAReferenceSymbol) {
  const Outcome outcome =
      simulate(0.8, Keys{"donor.prb=15", "backhaul.distance_m=35000", "backhaul.time_aligned=false"});
  expect_unharmed(outcome);
  for (const auto& link : outcome.links)
    EXPECT_LT(link.counters.uplink.first_failures, link.counters.uplink.blocks / 10);
}

TEST(Backhaul, ASampleOfTheFddPatternsCarriesBothHops) {
  for (const int pattern : {1, 16, 85, 91, 128, 170, 204, 238, 255}) {
    SCOPED_TRACE(pattern);
    expect_unharmed(
        simulate(0.8, Keys{"donor.prb=6", "sim.ues=1", fmt::format("backhaul.subframe_config_fdd={:08b}", pattern)}));
  }
}

TEST(Backhaul, EveryTddConfigurationCarriesBothHops) {
  for (int config = 0; config <= 18; ++config) {
    SCOPED_TRACE(config);
    expect_unharmed(simulate(0.7, tdd(config) + Keys{"sim.ues=1"}));
  }
}

TEST(Backhaul, EveryPresetCarriesBothHopsWithATenthOfAssignmentsMissed) {
  for (const un::Preset& preset : un::presets()) {
    SCOPED_TRACE(preset.name);
    expect_unharmed(simulate(0.8,
                             Keys{"donor.prb=15", "sim.ues=1", fmt::format("backhaul.pattern.preset={}", preset.name)},
                             {.donor_faults = missing_assignments()}));
  }
}

TEST(Backhaul, AMissedAssignmentLosesNothingInAnyTddFeedbackMode) {
  for (const char* mode : {"bundling", "channel_selection_rel8", "channel_selection_rel10", "format3"}) {
    for (const auto& [config, load] : {std::pair{17, "full"}, {17, "0.02"}, {9, "0.02"}, {2, "full"}}) {
      SCOPED_TRACE(fmt::format("{} in configuration {}, uplink {}", mode, config, load));
      // With a light uplink and scheduling requests, the answers come on the PUCCH, and otherwise on the PUSCH.
      Keys keys = tdd(config) + Keys{"sim.ues=1", "backhaul.transmission_mode=3",
                                     fmt::format("backhaul.pucch.tdd_feedback={}", mode),
                                     fmt::format("access.users.pucch.tdd_feedback={}", mode)};
      if (load != std::string_view("full")) {
        keys = keys + Keys{fmt::format("sim.uplink_mbps={}", load),
                           "backhaul.scheduling_request={resource: 30, config_index: 157}"};
      }
      const Outcome outcome =
          simulate(1, keys, {.donor_faults = missing_assignments(), .relay_faults = missing_assignments()});
      expect_unharmed(outcome);
      EXPECT_GT(outcome.link_of("relay").downlink.retransmissions, 5);
    }
  }
}

struct Mode {
  int mode = 1;
  int ports = 1;
  int rank = 1;
  Keys keys;
};

std::vector<Mode> all_modes() {
  const Keys on_dmrs = {"backhaul.rpdcch.reference=dmrs"};
  return {{1, 1, 1},
          {2, 2, 1},
          {2, 4, 1},
          {3, 2, 2},
          {3, 4, 4},
          {4, 2, 2},
          {4, 4, 4},
          {5, 2, 1},
          {6, 4, 1},
          {7, 2, 1},
          {8, 2, 2},
          {8, 2, 2, on_dmrs},
          {9, 4, 4,
           on_dmrs + Keys{"backhaul.max_rank=4", "donor.csi_rs={ports: 4, resource_config: 1, subframe_config: 1}"}}};
}

Keys keys_of(const Mode& mode) {
  return mode.keys + Keys{"donor.prb=15", "sim.snr_db=40", fmt::format("donor.ports={}", mode.ports),
                          fmt::format("backhaul.transmission_mode={}", mode.mode)};
}

TEST(Backhaul, EachModeReachesItsHighestRankAndCapacity) {
  for (const Mode& mode : all_modes()) {
    SCOPED_TRACE(fmt::format("mode {} on {} ports", mode.mode, mode.ports));
    const settings::Settings settings = settings_of(keys_of(mode) + un_alone());
    const Outcome outcome = simulate(1, settings);
    expect_unharmed(outcome);
    EXPECT_EQ(outcome.link_of("relay").downlink.highest_rank, mode.rank);
    EXPECT_GT(outcome.downlink.mbps,
              0.9 * planning::backhaul_capacity(settings.network, settings.network.relays[0]).downlink_mbps);
    EXPECT_GT(outcome.downlink.mbps, 1.4 * mode.rank);
  }
}

TEST(Backhaul, EachModeCarriesBothHopsWithATenthOfAssignmentsMissed) {
  for (const Mode& mode : all_modes()) {
    SCOPED_TRACE(fmt::format("mode {} on {} ports", mode.mode, mode.ports));
    const Keys access = {fmt::format("access.users.transmission_mode={}", mode.mode)};
    expect_unharmed(simulate(0.6, keys_of(mode) + access,
                             {.donor_faults = missing_assignments(), .relay_faults = missing_assignments()}));
  }
}

TEST(Backhaul, AnIdleRelayTracksAnMbsfnDonorByDmrsAlone) {
  int with_crs = 0;
  int bare = 0;
  sim::Options options;
  options.donor_faults.before_transmit = [&](enb::DownlinkSchedule& schedule) {
    const int index = schedule.format.subframe.index();
    with_crs += (index == 1 || index == 3 || index == 7) && !schedule.format.mbsfn ? 1 : 0;
    bare += schedule.dcis.empty() && schedule.bare_dmrs.any() ? 1 : 0;
  };
  const Outcome outcome =
      simulate(10.3,
               Keys{"donor.prb=6", "sim.ues=0", "backhaul.transmission_mode=9", "backhaul.rpdcch.reference=dmrs",
                    "donor.mbsfn_in_un_subframes=true", "backhaul.scheduling_request={resource: 30, config_index: 157}",
                    "sim.downlink_mbps=0", "sim.uplink_mbps=0", "sim.clock_error_ppm=20", "sim.carrier_error_hz=3000"},
               options);
  EXPECT_EQ(with_crs, 0);
  EXPECT_GT(bare, 1500);
  EXPECT_TRUE(outcome.log.find("relay", "lost").empty());
  EXPECT_GT(outcome.link_of("relay").downlink.blocks, 150);  // The keep-alives.
  EXPECT_LT(first_failures(outcome.link_of("relay").downlink), 0.15);
}

TEST(Backhaul, AnswersOnTwoPucchPortsAndAsksForGrantsInUnSubframesOnly) {
  const Outcome outcome =
      simulate(1, Keys{"donor.prb=15", "sim.ues=1", "backhaul.pucch.n1=[10, 14]", "sim.uplink_mbps=0.05",
                       "backhaul.scheduling_request={resource: 30, second_port_resource: 32, config_index: 157}"});
  expect_unharmed(outcome);  // A request in any other subframe would be a half-duplex violation.
  EXPECT_LT(outcome.link_of("relay").uplink.blocks, outcome.link_of("relay").downlink.blocks * 2 / 3);
  EXPECT_LT(first_failures(outcome.link_of("relay").downlink), 0.15);
}

}  // namespace
}  // namespace lte_relay::test
