// Cells of 6 PRBs, where everything competes for the same few CCEs and PRBs: signalling goes first, and nobody starves.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "core/errors.hpp"
#include "lab/planning/capacity.hpp"
#include "support/scenario.hpp"

namespace lte_relay::test {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

settings::Settings narrow(const Keys& keys) { return settings_of(Keys{"donor.prb=6"} + keys); }

planning::Capacity capacity_of(const settings::Settings& settings) {
  const planning::Capacity backhaul = planning::backhaul_capacity(settings.network, settings.network.relays[0]);
  const planning::Capacity access =
      settings.sim.ues > 0 ? planning::access_capacity(settings.network.relays[0]) : backhaul;
  return {std::min(backhaul.downlink_mbps, access.downlink_mbps), std::min(backhaul.uplink_mbps, access.uplink_mbps)};
}

void expect_nobody_dropped(const Outcome& outcome) {
  for (const Log::Line& line : outcome.log.lines) EXPECT_NE(line.state, "released") << line.text;
}

void expect_fair(const Outcome& outcome) {
  const auto ends = static_cast<double>(outcome.ends.size());
  for (const sim::EndResult& end : outcome.ends) {
    EXPECT_GT(end.downlink.mbps, outcome.downlink.mbps / ends / 3) << end.name;
    EXPECT_GT(end.uplink.mbps, outcome.uplink.mbps / ends / 3) << end.name;
  }
}

TEST(NarrowCell, ManyRelaysAllStayOnAndShareTheirSubframes) {
  for (const Keys& keys : {Keys{"relays=6", "backhaul.subframe_config_tdd=0"}, Keys{"relays=12"}}) {
    SCOPED_TRACE(keys.front());
    const Outcome outcome = simulate(2, narrow(keys + Keys{"sim.ues=0"}));
    expect_unharmed(outcome);
    expect_nobody_dropped(outcome);
    expect_fair(outcome);
  }
}

// TS 36.213 7.1. The default control region of this width has four symbols.
TEST(NarrowCell, Mode7KeepsOffPort5WhereTheControlRegionCoversItsPilots) {
  const Outcome outcome = simulate(0.6, narrow({"donor.ports=1", "access.users.transmission_mode=7"}));
  expect_unharmed(outcome);
  for (const sim::LinkResult& link : outcome.links) {
    EXPECT_LT(link.counters.downlink.first_failures, link.counters.downlink.blocks / 20) << link.user;
  }
}

// The first answers of this relay are lost while it changes over to its own settings.
TEST(NarrowCell, FeedbackThatNeverCameDoesNotHoldTheRateDown) {
  const settings::Settings settings =
      narrow({"backhaul.subframe_config_fdd=none", "donor.tdd.uplink_downlink=6", "donor.ports=1", "sim.ues=1",
              "backhaul.distance_m=39130", "donor.tdd.special_subframe=0"});
  EXPECT_GT(simulate(1, settings).downlink.mbps, 0.4 * capacity_of(settings).downlink_mbps);
}

TEST(NarrowCell, ALinkOfAFewKilobitsIsMeasured) {
  const Outcome outcome = simulate(1, narrow({"backhaul.subframe_config_tdd=0", "backhaul.rate.uplink_mcs=0"}));
  EXPECT_GT(outcome.uplink.delivered_packets, 1);
  EXPECT_EQ(outcome.uplink.corrupt_packets, 0);
}

TEST(RandomAccess, RetriesGetOutOfStepWithTheOccasionsAtWhichARelayIsDeaf) {
  EXPECT_TRUE(
      simulate(1, Keys{"donor.prb=15", "backhaul.subframe_config_tdd=18", "sim.ues=1", "backhaul.attach=preconfigured",
                       "access.prach.config_index=6", "access.receive_antennas=1"})
          .attached_s);
}

TEST(NarrowCell, TrafficLocksNoNewcomerOut) {
  const Outcome outcome = simulate(1.2, narrow({"donor.tdd.uplink_downlink=0", "sim.ues=6"}));
  expect_unharmed(outcome);
  expect_fair(outcome);
  EXPECT_LT(outcome.attached_s, 0.6);
}

// The access cell has one uplink subframe, and one subframe to answer in, which is that of the system information.
TEST(NarrowCell, AResponseThatCannotWaitDisplacesRepeatedSystemInformation) {
  EXPECT_TRUE(simulate(0.7, narrow({"backhaul.pattern.preset=tdd-2-3", "sim.ues=6"})).attached_s);
}

// Only subframe 9 has PRBs beside the synchronization signals, and at first its CCEs hold a grant or an assignment.
TEST(NarrowCell, GrantsAndAssignmentsTakeTurnsAtTheOnlyPlace) {
  expect_unharmed(simulate(1, narrow({"donor.tdd.uplink_downlink=6", "backhaul.transmission_mode=9", "sim.ues=0"})));
}

TEST(NarrowCell, ARelayLeavesTheDonorsOwnUesAShareOfItsOnlyUplinkSubframes) {
  const Outcome outcome = simulate(2, narrow({"backhaul.subframe_config_tdd=4", "sim.ues=0", "sim.direct_ues=2"}));
  expect_unharmed(outcome);
  expect_nobody_dropped(outcome);
}

// A PUCCH or PUSCH in the PRACH's PRBs that passed for a preamble would have the uplink kept for Msg3s that never come.
TEST(NarrowCell, TddCarriesMostOfItsCapacityBothWaysAtOnce) {
  for (const Keys& keys : {Keys{"donor.tdd.uplink_downlink=5"}, Keys{"donor.tdd.special_subframe=0"},
                           Keys{"donor.tdd.uplink_downlink=6", "donor.tdd.special_subframe=0",
                                "backhaul.distance_m=40000", "sim.ues=1"}}) {
    SCOPED_TRACE(keys.front());
    const settings::Settings settings = narrow(keys);
    const Outcome outcome = simulate(1.5, settings);
    expect_unharmed(outcome);
    EXPECT_LT(outcome.attached_s, 0.6);
    EXPECT_GT(outcome.downlink.mbps, 0.6 * capacity_of(settings).downlink_mbps);
    EXPECT_GT(outcome.uplink.mbps, 0.6 * capacity_of(settings).uplink_mbps);
  }
}

TEST(NarrowCell, BlocksHoldTheMessagesThatCannotBeCutAtTheLowestRate) {
  for (const Keys& keys : {Keys{"backhaul.rate.uplink_mcs=0", "backhaul.rate.hopping=type1"},
                           Keys{"access.users.rate.uplink_mcs=0", "access.users.rate.hopping=type1"},
                           Keys{"backhaul.rate.uplink_mcs=0", "backhaul.rate.downlink_mcs=0", "relays=2"}}) {
    SCOPED_TRACE(fmt::to_string(fmt::join(keys, " ")));
    const Outcome outcome = simulate(2.5, narrow(keys + Keys{"sim.ues=1"}));
    expect_unharmed(outcome);
    expect_nobody_dropped(outcome);
  }
}

TEST(NarrowCell, Mode9KeepsItsRateWithTheDefaultCsiRsAndWithOneThatIsNeverSent) {
  for (const char* csi_rs : {"donor.csi_rs={}", "donor.csi_rs.subframe_config=0"}) {
    SCOPED_TRACE(csi_rs);
    const settings::Settings settings = narrow({csi_rs, "backhaul.subframe_config_fdd=none", "sim.ues=0",
                                                "backhaul.transmission_mode=9", "backhaul.csi.periodic={}"});
    EXPECT_GT(simulate(0.8, settings).downlink.mbps, 0.7 * capacity_of(settings).downlink_mbps);
  }
  EXPECT_EQ(narrow({"donor.csi_rs={}"}).network.donor.config.csi_rs->subframe_config, 1);
}

TEST(NarrowCell, WhatCannotWorkIsRefusedByAPlanToo) {
  const auto expect_refused = [](const Keys& keys, const char* reason) {
    const auto configuration = config::Configuration::load(std::nullopt, Keys{"donor.prb=6"} + keys);
    for (const settings::Scope scope : {settings::Scope::network, settings::Scope::plan}) {
      EXPECT_THAT([&] { std::ignore = configuration.settings(scope); }, ThrowsMessage<InputError>(HasSubstr(reason)));
    }
  };
  expect_refused({"donor.tdd.uplink_downlink=4", "sim.ue_distance_m=100000"}, "for longer than a frame has uplink");
  expect_refused({"donor.tdd.uplink_downlink=1", "donor.scheduler.control_symbols=2"}, "no room for its system");
}

}  // namespace
}  // namespace lte_relay::test
