// The procedures of TS 36.213, with both ends at work.
#include <fmt/core.h>

#include <cmath>
#include <set>

#include "frontend/transmit_stream.hpp"
#include "l1/enb/downlink_schedule.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "support/scenario.hpp"

namespace lte_relay::test {
namespace {

Keys tdd() { return {"donor.duplex=tdd", "backhaul.subframe_config_tdd=4"}; }

// What a cell's receiver measured from `settled_at` subframes after it came on.
struct Heard {
  int settled_at = 500;
  int subframes = 0;
  int reports = 0;
  int soundings = 0;
  PrbSet sounded;
  std::vector<double> pusch_excess_db;  // Over the default P_0.
  std::vector<double> pucch_excess_db;
  std::vector<double> timing_errors_us;

  node::Faults listener() {
    return {.after_receive = [this](enb::UplinkReport& report) {
      if (++subframes < settled_at) return;
      const double nominal_db = 20 * std::log10(frontend::transmit_scale);
      for (const enb::UserReport& user : report.users) {
        reports += user.csi_updated ? 1 : 0;
        soundings += user.sounding ? 1 : 0;
        if (user.sounding) sounded |= user.sounding->prbs;
        if (user.pusch_power_db) pusch_excess_db.push_back(*user.pusch_power_db - nominal_db);
        if (user.pucch_power_db) pucch_excess_db.push_back(*user.pucch_power_db - nominal_db);
        if (user.pusch.crc && user.quality->timing_error)
          timing_errors_us.push_back(1e6 * to_seconds(*user.quality->timing_error));
      }
    }};
  }
};

void expect_all_within(const std::vector<double>& values, double centre, double reach) {
  ASSERT_GT(values.size(), 5);
  EXPECT_GT(std::ranges::min(values), centre - reach);
  EXPECT_LT(std::ranges::max(values), centre + reach);
}

TEST(Adaptation, KeepsUpWithTheBestFixedRateOnAFadingBackhaul) {
  const Keys link = {"donor.prb=15", "sim.ues=0", "backhaul.transmission_mode=4", "sim.backhaul_fading=epa5",
                     "sim.snr_db=12"};
  const Outcome adapted = simulate(5, link);
  expect_intact(adapted);
  for (const mac::HarqCounters& counters : {adapted.link_of("relay").downlink, adapted.link_of("relay").uplink}) {
    ASSERT_GT(counters.adapted_blocks, 500);
    EXPECT_NEAR(static_cast<double>(counters.adapted_failures) / static_cast<double>(counters.adapted_blocks), 0.1,
                0.02);
  }
  for (const auto& [mcs, rank] : {std::pair{18, 1}, {22, 1}, {12, 2}, {16, 2}}) {
    const Outcome fixed =
        simulate(5, link + Keys{fmt::format("backhaul.rate={{downlink_mcs: {}, rank: {}}}", mcs, rank)});
    EXPECT_GT(adapted.downlink.mbps, 0.9 * fixed.downlink.mbps) << "MCS " << mcs << ", rank " << rank;
  }
}

TEST(Adaptation, RankAndAggregationLevelFollowTheChannel) {
  const auto choices = [](int snr_db) {
    std::multiset<int> levels;
    sim::Options options;
    options.donor_faults.before_transmit = [&](enb::DownlinkSchedule& schedule) {
      for (const enb::ScheduledDci& scheduled : schedule.dcis) {
        if (scheduled.candidate.slot == Slot::first) levels.insert(scheduled.candidate.level);
      }
    };
    const Outcome outcome = simulate(
        0.8, Keys{"donor.prb=15", "sim.ues=0", "backhaul.transmission_mode=3", fmt::format("sim.snr_db={}", snr_db)},
        options);
    expect_unharmed(outcome);
    return std::pair(outcome.link_of("relay").downlink.highest_rank,
                     *std::next(levels.begin(), std::ssize(levels) / 2));
  };
  EXPECT_EQ(choices(30), std::pair(2, 1));
  EXPECT_GE(choices(-4).second, 2);
}

TEST(Adaptation, EveryReportingModeFeedsBothSchedulers) {
  struct Row {
    int mode;
    std::string csi;
  };
  const std::vector<Row> rows = {{4, "{aperiodic: 1-2, periodic: none}"},
                                 {3, "{aperiodic: 2-0, periodic: none}"},
                                 {4, "{aperiodic: 2-2, periodic: none}"},
                                 {3, "{aperiodic: 3-0, periodic: none}"},
                                 {4, "{aperiodic: 3-1, periodic: none}"},
                                 {3, "{aperiodic: none, periodic: {period_ms: 10, rank_every: 2}}"},
                                 {4, "{aperiodic: none, periodic: {period_ms: 10, rank_every: 2}}"},
                                 {3, "{aperiodic: none, periodic: {period_ms: 5, rank_every: 2, subband_cycles: 1}}"},
                                 {4, "{aperiodic: none, periodic: {period_ms: 5, rank_every: 2, subband_cycles: 1}}"}};
  for (const Keys& duplex : {Keys{}, tdd()}) {
    for (const Row& row : rows) {
      SCOPED_TRACE(fmt::format("mode {}, {}{}", row.mode, row.csi, duplex.empty() ? "" : ", TDD"));
      Heard donor{.settled_at = 200};
      Heard relay{.settled_at = 150};
      // A light uplink leaves periodic reports on the PUCCH, beside HARQ-ACK.
      const Outcome outcome = simulate(0.7,
                                       duplex + Keys{"donor.prb=15", "sim.ues=1", "sim.uplink_mbps=0.05",
                                                     "backhaul.scheduling_request={resource: 30, config_index: 157}",
                                                     fmt::format("backhaul.transmission_mode={}", row.mode),
                                                     fmt::format("access.users.transmission_mode={}", row.mode),
                                                     "backhaul.csi=" + row.csi, "access.users.csi=" + row.csi},
                                       {.donor_faults = donor.listener(), .relay_faults = relay.listener()});
      expect_unharmed(outcome);
      EXPECT_GT(donor.reports, 10);
      EXPECT_GT(relay.reports, 10);
      EXPECT_EQ(outcome.link_of("relay").downlink.highest_rank, 2);  // Only a report can raise it.
      EXPECT_EQ(outcome.link_of("ue1").downlink.highest_rank, 2);
      EXPECT_LT(first_failures(outcome.link_of("relay").downlink), 0.15);
      EXPECT_LT(first_failures(outcome.link_of("ue1").downlink), 0.15);
    }
  }
}

TEST(Adaptation, HoppingSrsSoundsTheBandOnBothHops) {
  for (const Keys& duplex : {Keys{}, tdd()}) {
    Heard donor{.settled_at = 300};
    Heard relay{.settled_at = 200};
    const std::string srs = "{period_ms: 10, bandwidth: 1, hopping_bandwidth: 0}";
    const Outcome outcome =
        simulate(1, duplex + Keys{"backhaul.srs=" + srs, "access.users.srs=" + srs, "sim.multipath=true"},
                 {.donor_faults = donor.listener(), .relay_faults = relay.listener()});
    expect_unharmed(outcome);
    for (const Heard* cell : {&donor, &relay}) {
      EXPECT_GT(cell->soundings, 50);
      EXPECT_GE(cell->sounded.count(), 16);
    }
    EXPECT_LT(first_failures(outcome.link_of("relay").uplink), 0.15);
    EXPECT_LT(first_failures(outcome.link_of("ue1").uplink), 0.15);
  }
}

TEST(Adaptation, TwoUesThirtyDbApartBothWorkAndArriveAtTheirTarget) {
  for (const Keys& duplex : {Keys{}, tdd()}) {
    Heard relay;
    const Outcome outcome =
        simulate(1.5, duplex + Keys{"donor.prb=15", "sim.snr_db=33", "sim.ue_extra_loss_db=[0, 30]"},
                 {.relay_faults = relay.listener()});
    expect_unharmed(outcome);
    expect_all_within(relay.pusch_excess_db, 0, 3);
    // The slow UE holds up neither the other's downlink nor its own uplink.
    EXPECT_GT(outcome.ends[0].downlink.mbps, outcome.downlink.mbps / 2);
    EXPECT_GT(outcome.ends[1].uplink.mbps, outcome.uplink.mbps / 3);
  }
}

TEST(Adaptation, TheClosedLoopsTakeOutAnErrorOfCalibration) {
  for (const auto& [power, error_db] :
       {std::pair{"{accumulate: true}", 8}, {"{accumulate: true}", -8}, {"{accumulate: false}", 4}}) {
    SCOPED_TRACE(fmt::format("{}, {} dB", power, error_db));
    Heard donor;
    Heard relay;
    const Outcome outcome =
        simulate(1.2,
                 Keys{"donor.prb=15", "sim.uplink_mbps=0.1", fmt::format("sim.ue_power_error_db={}", error_db),
                      fmt::format("backhaul.power={}", power), fmt::format("access.users.power={}", power)},
                 {.donor_faults = donor.listener(), .relay_faults = relay.listener()});
    expect_unharmed(outcome);
    expect_all_within(donor.pusch_excess_db, 0, 1.5);
    expect_all_within(relay.pusch_excess_db, 0, 1.5);
    expect_all_within(relay.pucch_excess_db, 0, 1.5);
  }
}

TEST(Adaptation, GroupCommandsSteerIdleUes) {
  for (const char* format : {"3", "3A"}) {
    SCOPED_TRACE(format);
    Heard relay{.settled_at = 1000};
    int commands = 0;
    node::Faults faults = relay.listener();
    faults.before_transmit = [&](enb::DownlinkSchedule& schedule) {
      commands += static_cast<int>(schedule.tpcs.size());
    };
    // With nothing sent down, only a group command can reach the PUCCH that carries the reports.
    simulate(
        2,
        Keys{"donor.prb=15", "sim.downlink_mbps=0", "sim.uplink_mbps=0", "sim.ue_power_error_db=6",
             fmt::format("access.users.power={{pusch_group: {{format: {0}}}, pucch_group: {{format: {0}}}}}", format)},
        {.relay_faults = faults});
    EXPECT_GE(commands, 6);
    expect_all_within(relay.pusch_excess_db, 0, 2.5);
    expect_all_within(relay.pucch_excess_db, 0, 2.5);
  }
}

TEST(Adaptation, AUeAtItsPowerLimitGetsFewerPrbs) {
  int widest = 0;
  int subframes = 0;
  sim::Options options;
  options.relay_faults.before_transmit = [&](enb::DownlinkSchedule& schedule) {
    if (++subframes < 300) return;  // Until it has attached and reported.
    for (const enb::ScheduledDci& scheduled : schedule.dcis) {
      if (scheduled.dci.is_grant()) widest = std::max(widest, scheduled.dci.allocation.length);
    }
  };
  // 49 dB of headroom on one PRB, less 44, is enough for three; the loop leaves 1 dB either way. The band has 20.
  expect_unharmed(simulate(1, Keys{"sim.ues=1", "sim.snr_db=50", "sim.ue_extra_loss_db=[44]"}, options));
  EXPECT_GE(widest, 2);
  EXPECT_LE(widest, 4);
}

TEST(Adaptation, ARelayThatMovesThreeKilometresKeepsItsTiming) {
  Heard donor;
  const Outcome outcome = simulate(100,
                                   Keys{"donor.prb=6", "donor.ports=1", "sim.ues=0", "sim.relay_speed_m_s=30",
                                        "sim.downlink_mbps=0.05", "sim.uplink_mbps=0.05"},
                                   {.donor_faults = donor.listener()});
  expect_unharmed(outcome);
  EXPECT_TRUE(outcome.log.find("relay", "lost").empty());
  expect_all_within(donor.timing_errors_us, 0, 1.5);  // Left alone, it would have grown to 20.
}

TEST(Adaptation, ThePuschHopsInEveryWayOnBothHops) {
  for (const char* type : {"type1", "type2"}) {
    for (const char* hopping :
         {"{within_subframe: false}", "{within_subframe: true}", "{within_subframe: true, subbands: 2}"}) {
      SCOPED_TRACE(fmt::format("{} {}", type, hopping));
      int hops = 0;
      const node::Faults counting{.before_transmit = [&](enb::DownlinkSchedule& schedule) {
        hops += static_cast<int>(
            std::ranges::count(schedule.dcis, true, [](const enb::ScheduledDci& s) { return s.dci.hopping; }));
      }};
      const Outcome outcome = simulate(
          1,
          Keys{"sim.snr_db=10", "sim.downlink_mbps=0.2", "access.uplink_rs.group_hopping=true",
               "donor.uplink_rs.sequence_hopping=true", fmt::format("backhaul.rate.hopping={}", type),
               fmt::format("access.users.rate.hopping={}", type), fmt::format("donor.pusch_hopping={}", hopping),
               fmt::format("access.pusch_hopping={}", hopping)},
          {.donor_faults = counting, .relay_faults = counting});
      expect_unharmed(outcome);
      EXPECT_GT(hops, 400);
      EXPECT_LT(first_failures(outcome.link_of("relay").uplink), 0.2);
      EXPECT_LT(first_failures(outcome.link_of("ue1").uplink), 0.2);
    }
  }
}

TEST(Adaptation, AUeThatGoesUnheardIsOrderedToSendItsAssignedPreamble) {
  int subframes = 0;
  std::optional<int> ordered;
  sim::Options options;
  // From 300 ms on the cell hears nothing of the UE until that preamble has come.
  options.relay_faults.after_receive = [&](enb::UplinkReport& report) {
    if (++subframes < 300 || ordered) return;
    std::ranges::fill(report.users, enb::UserReport{});
    if (!report.preambles.empty()) ordered = report.preambles[0].index;
  };
  const Outcome outcome = simulate(2.2, Keys{"donor.prb=15", "sim.ues=1"}, options);
  expect_intact(outcome);
  EXPECT_EQ(ordered, 52);
  EXPECT_EQ(outcome.log.find("ue1", "connected").size(), 1);
  EXPECT_TRUE(outcome.log.find("relay", "released").empty());
  EXPECT_GT(outcome.uplink.mbps, 0.8);
}

}  // namespace
}  // namespace lte_relay::test
