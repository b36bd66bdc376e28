// UEs behind a relay.
#include <fmt/core.h>

#include <random>

#include "l1/enb/downlink_schedule.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "l1/procedures/transport_block.hpp"
#include "lab/planning/capacity.hpp"
#include "support/scenario.hpp"

namespace lte_relay::test {
namespace {

settings::Settings outband(const Keys& keys) {
  return config::Configuration::parse("donor: {prb: 15}", "outband", keys).settings();
}

TEST(Access, TheDefaultsCarryNineTenthsOfWhatUnCan) {
  // Pattern 01010101 leaves subframes 1, 3 and 7. Symbols 3 to 12 have 108 REs a PRB beside two ports' CRS, and the
  // R-PDCCH takes one group of two PRBs.
  constexpr int prbs = 23;
  int block_bits = 0;
  for (int index = 0; index <= procedures::max_tbs_index; ++index) {
    const int size = procedures::transport_block_size(index, prbs);
    if (size + 24 <= 0.93 * 6 * 108 * prbs) block_bits = size;
  }
  const double un_mbps = 300e-6 * block_bits;

  const settings::Settings settings = settings_of({});
  const planning::Capacity backhaul = planning::backhaul_capacity(settings.network, settings.network.relays[0]);
  const planning::Capacity access = planning::access_capacity(settings.network.relays[0]);
  EXPECT_NEAR(backhaul.downlink_mbps, un_mbps, 0.01 * un_mbps);
  EXPECT_GT(access.downlink_mbps, un_mbps);

  const Outcome outcome = simulate(2, settings);
  expect_unharmed(outcome);
  EXPECT_EQ(outcome.ends.size(), 2);
  EXPECT_GT(outcome.downlink.mbps, std::max(3.4, 0.9 * un_mbps));
  EXPECT_GT(outcome.uplink.mbps, 0.9 * std::min(backhaul.uplink_mbps, access.uplink_mbps));
}

TEST(Access, WhenItIsTheSlowerHopTheDonorHoldsBackAndNothingIsDropped) {
  const settings::Settings settings =
      settings_of({"donor.prb=15", "backhaul.subframe_config_fdd=11111111", "sim.ues=1"});
  const planning::Capacity backhaul = planning::backhaul_capacity(settings.network, settings.network.relays[0]);
  const planning::Capacity access = planning::access_capacity(settings.network.relays[0]);
  ASSERT_LT(access.downlink_mbps, backhaul.downlink_mbps);
  const Outcome outcome = simulate(3, settings);
  expect_unharmed(outcome);
  EXPECT_GT(outcome.downlink.mbps, 0.9 * access.downlink_mbps);
  EXPECT_GT(outcome.uplink.mbps, 0.9 * access.uplink_mbps);
}

TEST(Access, SixteenUesOfEachOfTwoRelaysAreAllServedFairly) {
  const Outcome outcome =
      simulate(2.5, Keys{"donor.prb=15", "sim.ues=16", "relays=[{}, {backhaul: {subframe_config_fdd: '10101010'}}]"});
  expect_unharmed(outcome);
  ASSERT_EQ(outcome.ends.size(), 32);
  for (const sim::EndResult& end : outcome.ends) {
    EXPECT_GT(end.downlink.mbps, outcome.downlink.mbps / 32 / 2) << end.name;
    EXPECT_GT(end.uplink.mbps, outcome.uplink.mbps / 32 / 2) << end.name;
  }
}

TEST(Access, ASuspendedUplinkProcessLosesNothing) {
  const Outcome outcome = simulate(3, Keys{"donor.prb=15", "backhaul.subframe_config_fdd=11111111", "sim.ues=1",
                                           "sim.access_snr_db=7", "access.users.rate.uplink_mcs=16"});
  expect_unharmed(outcome);
  EXPECT_GT(outcome.link_of("ue1").uplink.suspensions, 100);
  EXPECT_EQ(outcome.link_of("ue1").uplink.abandoned, 0);
}

TEST(Access, AMsg3ThatMeetsUnIsNackedAndTakenFromItsRetransmission) {
  // With every MBSFN subframe given to Un, each subframe that a response can name is a Un uplink subframe.
  std::optional<Subframe> response;
  std::vector<bool> indicators;
  sim::Options options;
  options.relay_faults.before_transmit = [&](enb::DownlinkSchedule& schedule) {
    for (const enb::ScheduledDci& scheduled : schedule.dcis) {
      if (scheduled.rnti.value <= 60) response = schedule.format.subframe;
    }
    for (const enb::ScheduledPhich& phich : schedule.phichs) {
      if (response && schedule.format.subframe - *response < 20) indicators.push_back(phich.ack);
    }
  };
  expect_unharmed(simulate(0.6, Keys{"donor.prb=15", "backhaul.subframe_config_fdd=11111111", "sim.ues=1"}, options));
  EXPECT_EQ(indicators, std::vector({false, true}));
}

TEST(Access, CollidingPreamblesCorruptNothing) {
  // Two UEs with one assigned preamble, which they first send in the same occasion.
  const Outcome outcome = simulate(1.5, Keys{"donor.prb=15", "ue.preamble=60"});
  expect_unharmed(outcome);
  const auto time_of = [&](const char* node, const char* state) { return outcome.log.find(node, state).at(0).time_s; };
  ASSERT_EQ(time_of("ue1", "random_access"), time_of("ue2", "random_access"));
  EXPECT_GT(std::abs(time_of("ue1", "connected") - time_of("ue2", "connected")), 0.015);  // The loser began again.
}

TEST(Access, ANackReadAsAnAckLosesPacketsButCorruptsNone) {
  const node::Faults optimistic{.after_receive = [random = std::mt19937(3)](enb::UplinkReport& report) mutable {
    for (enb::UserReport& user : report.users) {
      if (user.feedback.results[0][0] == procedures::HarqAck::nack && random() % 4 == 0)
        user.feedback.results[0][0] = procedures::HarqAck::ack;
    }
  }};
  const Outcome outcome =
      simulate(3, Keys{"donor.prb=15", "sim.snr_db=8"}, {.donor_faults = optimistic, .relay_faults = optimistic});
  expect_intact(outcome);
  EXPECT_GT(outcome.downlink.lost_packets, 0);
}

TEST(Access, AFalseGrantCorruptsNothing) {
  // Now and then a grant is changed on its way: to other PRBs, another size and the other new-data indicator.
  const node::Faults garbling{.before_transmit = [random = std::mt19937(4)](enb::DownlinkSchedule& schedule) mutable {
    for (enb::ScheduledDci& scheduled : schedule.dcis) {
      if (!scheduled.dci.is_grant() || random() % 25 != 0) continue;
      scheduled.dci.allocation = procedures::Allocation::contiguous(static_cast<int>(random() % 10), 4);
      scheduled.dci.blocks[0] = {.mcs = static_cast<int>(random() % 29), .ndi = random() % 2 == 0};
    }
  }};
  const Outcome outcome = simulate(3, Keys{"donor.prb=15"}, {.donor_faults = garbling, .relay_faults = garbling});
  expect_intact(outcome);
  EXPECT_GT(outcome.uplink.lost_packets, 0);
  EXPECT_EQ(outcome.downlink.lost_packets, 0);
}

TEST(Access, ThroughputFallsAsLeakageRises) {
  const auto mbps = [](int leakage_db) {
    const Outcome outcome =
        simulate(1.2, Keys{"donor.prb=6", "sim.adc_bits=12", fmt::format("sim.self_interference_db={}", leakage_db)});
    EXPECT_EQ(outcome.downlink.corrupt_packets, 0);
    return outcome.downlink.mbps;
  };
  const double clean = mbps(60);
  const double noisy = mbps(90);
  EXPECT_GT(noisy, 0);
  EXPECT_LT(noisy, 0.8 * clean);
  EXPECT_LT(mbps(110), 0.1 * clean);
}

TEST(Access, TheCellMayBeOffsetByWholeSubframes) {
  for (const int offset : {1, 6}) {
    SCOPED_TRACE(offset);
    expect_unharmed(simulate(0.8, Keys{"donor.prb=15", "backhaul.subframe_config_fdd=11111111",
                                       fmt::format("access.subframe_offset={}", offset)}));
  }
}

TEST(Access, AnOutbandRelayBlanksNothingWithEitherCyclicPrefix) {
  for (const char* prefix : {"normal", "extended"}) {
    SCOPED_TRACE(prefix);
    int blanked = 0;
    sim::Options options;
    options.relay_faults.before_transmit = [&](enb::DownlinkSchedule& schedule) {
      blanked += schedule.format.mbsfn ? 1 : 0;
    };
    const Outcome outcome = simulate(1, outband({fmt::format("donor.cyclic_prefix={}", prefix)}), options);
    expect_unharmed(outcome);
    EXPECT_EQ(blanked, 0);
    EXPECT_GT(outcome.downlink.mbps, 6);
  }
}

TEST(Access, AnOutbandRelayWorksInEveryUplinkDownlinkConfiguration) {
  for (int config = 0; config <= 6; ++config) {
    SCOPED_TRACE(config);
    expect_unharmed(simulate(0.8, outband({"donor.duplex=tdd", fmt::format("donor.tdd.uplink_downlink={}", config)})));
  }
}

TEST(Access, EveryPrachFormatGetsUesIn) {
  for (const int index : {19, 35, 51}) {
    SCOPED_TRACE(index);
    expect_unharmed(
        simulate(0.7, outband({fmt::format("access.prach.config_index={}", index), "access.prach.high_speed=true",
                               "access.prach.root_sequence=384", "access.prach.zero_correlation_zone=6"})));
  }
  expect_unharmed(simulate(0.7, Keys{"donor.prb=15", "donor.duplex=tdd", "backhaul.subframe_config_tdd=0",
                                     "access.prach.config_index=51", "access.prach.zero_correlation_zone=5"}));
}

TEST(Access, TwoUesOfMode5SharePrbs) {
  const Keys keys = {"donor.prb=15", "backhaul.subframe_config_fdd=11111111", "backhaul.transmission_mode=3"};
  const Outcome alone = simulate(1.2, keys + Keys{"access.users.transmission_mode=6"});
  const Outcome sharing = simulate(1.2, keys + Keys{"access.users.transmission_mode=5"});
  expect_unharmed(sharing);
  EXPECT_GT(sharing.link_of("ue1").downlink.shared, 200);
  EXPECT_GT(sharing.downlink.mbps, 1.4 * alone.downlink.mbps);
}

}  // namespace
}  // namespace lte_relay::test
