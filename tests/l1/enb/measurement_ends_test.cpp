// What a UE and a relay measure of the samples of enb::DownlinkTransmitter.
#include <gmock/gmock.h>

#include <random>

#include "l1/enb/downlink_transmitter.hpp"
#include "l1/procedures/channel_state.hpp"
#include "l1/procedures/connection_csi.hpp"
#include "l1/ue/csi_reporter.hpp"
#include "l1/ue/downlink_receiver.hpp"
#include "l1/ue/measurements.hpp"

namespace lte_relay {
namespace {

using ::testing::HasSubstr;
using ::testing::Optional;

constexpr procedures::CsiOccasion wideband{procedures::CsiOccasion::Kind::wideband};

un::UnConfig un_config() { return {.plan = un::SubframePlan::fdd(0x40), .rpdcch = {.vrbs = {{0}, {1}, {2}, {3}}}}; }

/// One port and one antenna, and noise that drowns whatever a relay cannot hear.
class MeasurementEnds : public ::testing::Test {
 protected:
  void start() {
    transmitter.emplace(config);
    receiver.emplace(config, 1);
    reporter.emplace(config, connection, 1);
    samples = Signal(1, config.cell.samples_per_subframe());
  }

  /// The SNR and the gain are those of a CRS RE.
  ue::ReceivedControl exchange(double snr_db, double gain_db = 0) {
    const Cell& cell = config.cell;
    const Subframe now = schedule.format.subframe;
    transmitter->transmit(schedule, samples.view());
    const SymbolRange heard = !connection.un                         ? SymbolRange{}
                              : connection.un->plan.is_downlink(now) ? connection.un->symbols()
                                                                     : SymbolRange{0, 0};
    const SymbolRange clear{cell.symbol_start(heard.begin), cell.symbol_start(heard.end)};
    const float gain = std::pow(10, gain_db / 20);
    const float deviation = gain * std::pow(10, -snr_db / 20) / std::sqrt(2);
    std::normal_distribution<float> noise;
    for (int i = 0; i < samples.length(); ++i) {
      samples[0][i] =
          gain * samples[0][i] + (clear.contains(i) ? deviation : 100) * Sample{noise(random), noise(random)};
    }
    return receiver->receive_control({.subframe = now,
                                      .connections = std::array{&std::as_const(connection)},
                                      .common_rntis = std::array{si_rnti},
                                      .hears_everything = true,
                                      .mbsfn = schedule.format.mbsfn},
                                     samples.view());
  }

  void run(int subframes, double snr_db, double gain_db = 0) {
    for (const Subframe end = next + subframes; next < end; ++next) {
      schedule.reset({next, 1, blanks && config.cell.may_be_mbsfn(next)});
      if (connection.un && connection.un->donor_mbsfn) schedule.bare_dmrs = 0xf;
      exchange(snr_db, gain_db);
      reporter->observe(*receiver);
      if (const auto event = measurements.observe(*receiver)) events.push_back(*event);
    }
  }

  int cqi() {
    procedures::ChannelState state;
    EXPECT_TRUE(state.apply({config, connection.link}, wideband, reporter->report(wideband), next));
    return state.wideband_cqi();
  }

  double miss_rate(const procedures::Dci& dci, int level, double snr_db) {
    constexpr int trials = 200;
    int misses = 0;
    for (int i = 0; i < trials; ++i) {
      schedule.reset({Subframe::at(i, 4), 3});
      const auto candidates = procedures::common_candidates(config.cell, schedule.format);
      const auto place = std::find_if(candidates.begin(), candidates.end(),
                                      [&](const procedures::Candidate& one) { return one.level == level; });
      schedule.dcis.push_back({si_rnti, nullptr, dci, *place});
      misses += exchange(snr_db).dcis.empty() ? 1 : 0;
    }
    return 1.0 * misses / trials;
  }

  phy::CellConfig config{.cell = {.pci = {7}, .prb = 15}};
  procedures::Connection connection{{0x100}, {.csi = {.periodic = procedures::PeriodicCsiConfig{}}}};
  bool blanks = false;
  std::optional<enb::DownlinkTransmitter> transmitter;
  std::optional<ue::DownlinkReceiver> receiver;
  std::optional<ue::CsiReporter> reporter;
  ue::Measurements measurements;
  std::vector<MeasurementEvent> events;
  enb::DownlinkSchedule schedule;
  Subframe next;
  Signal samples;
  std::mt19937 random{1};
};

TEST_F(MeasurementEnds, AUeMeasuresOutsideBlankedSubframes) {
  blanks = true;
  start();
  run(129, 10.5, -20);
  EXPECT_EQ(cqi(), 9);
  ASSERT_EQ(events.size(), 3);
  EXPECT_NEAR(events.back().rsrp_db, -20, 0.2);
  EXPECT_NEAR(events.back().sinr_db, 10.5, 0.4);
  EXPECT_THAT(measurements.filtered_rsrp_db(), Optional(::testing::DoubleNear(-20, 0.3)));
}

TEST_F(MeasurementEnds, ARelayMeasuresOnlyWhatItHears) {
  connection.un = un_config();
  start();
  run(200, 10.5, -20);
  EXPECT_EQ(cqi(), 9);
  ASSERT_GE(events.size(), 3);
  EXPECT_NEAR(events.back().rsrp_db, -20, 0.3);
  EXPECT_NEAR(events.back().sinr_db, 10.5, 0.6);
  // An idle cell has 2 CRS REs in the 12 of a PRB, and all have noise.
  EXPECT_NEAR(events.back().rsrq_db, -10 * std::log10(2 + 12 * std::pow(10, -1.05)), 0.3);
}

TEST_F(MeasurementEnds, WithoutCrsARelayMeasuresTheCsiRsAndTheDmrs) {
  config.csi_rs = {.ports = 1, .resource_config = 1, .subframe_config = 1};
  connection.link.transmission_mode = 9;
  connection.un = un_config();
  connection.un->donor_mbsfn = blanks = true;
  connection.un->rpdcch.reference = un::RpdcchReference::dmrs;
  start();
  run(600, 11.2, -20);
  EXPECT_EQ(cqi(), 9);
  ASSERT_GE(events.size(), 3);
  EXPECT_THAT(measurements.filtered_rsrp_db(), Optional(::testing::DoubleNear(-20, 0.5)));
  double sinr_db = 0;  // Four PRBs have few pilots, so single events scatter.
  for (const MeasurementEvent& event : events) sinr_db += event.sinr_db / events.size();
  EXPECT_NEAR(sinr_db, 11.2, 1);
  EXPECT_TRUE(measurements.in_sync());
}

TEST_F(MeasurementEnds, TheFilteredRsrpGoesHalfWayIn200Ms) {
  start();
  run(50, 20, -20);
  run(220, 20, -23);
  EXPECT_THAT(measurements.filtered_rsrp_db(), Optional(::testing::DoubleNear(-21.5, 0.2)));
}

TEST_F(MeasurementEnds, SynchronisationIsLostBelowQoutAndFoundAboveQin) {
  start();
  run(100, 30);
  run(100, -30, -60);
  EXPECT_TRUE(measurements.in_sync()) << "a short fade";
  run(110, -30, -60);
  EXPECT_FALSE(measurements.in_sync());
  EXPECT_FALSE(events.back().in_sync);
  run(250, -5.5);
  EXPECT_FALSE(measurements.in_sync());
  run(150, -2);
  EXPECT_TRUE(measurements.in_sync());
  EXPECT_TRUE(events.back().in_sync);
  run(250, -5.5);
  EXPECT_TRUE(measurements.in_sync());
  run(250, -9);
  EXPECT_FALSE(measurements.in_sync());
}

TEST_F(MeasurementEnds, QoutAndQinAreWhereTheControlChannelFails) {
  start();
  const procedures::Dci dci_1a{.allocation = procedures::Allocation::contiguous(0, 2)};
  procedures::Dci dci_1c = dci_1a;
  dci_1c.format = procedures::DciFormat::f1c;
  dci_1c.allocation.type = procedures::AllocationType::distributed_gap1;
  EXPECT_GT(miss_rate(dci_1a, 8, ue::Measurements::q_out_db - 1.5), 0.1);
  EXPECT_LT(miss_rate(dci_1a, 8, ue::Measurements::q_out_db + 1), 0.1);
  EXPECT_GT(miss_rate(dci_1c, 4, ue::Measurements::q_in_db - 1.5), 0.02);
  EXPECT_LT(miss_rate(dci_1c, 4, ue::Measurements::q_in_db + 1), 0.02);
}

// TS 36.214 5.1.1, 5.1.3 and 5.1.23: no value may be lower than that of any one diversity branch.
TEST(Measurements, EachQuantityIsThatOfTheAntennaWhereItIsHighest) {
  const phy::CellConfig config{.cell = {.prb = 6}};
  phy::ChannelEstimate estimate(config.cell, 2);
  phy::ResourceGrid grid(config.cell, 2);
  const auto set = [&](int antenna, float signal, float noise) {
    std::ranges::fill(estimate.centre(0, antenna), std::sqrt(signal));
    estimate.noise_power[antenna] = noise;
    std::ranges::fill(grid.symbol(antenna, 0), std::sqrt(signal + noise));
  };
  set(0, 10, 10);  // Strong, but beside an interferer.
  set(1, 1, 0.01F);
  ue::Measurements measurements;
  EXPECT_FALSE(measurements.observe({config, Subframe{0}, {0, 1}, grid, estimate}));
  const auto event = measurements.observe({config, Subframe{40}, {0, 1}, grid, estimate}).value_or(MeasurementEvent{});
  EXPECT_NEAR(event.rsrp_db, 10, 0.01);
  EXPECT_NEAR(event.sinr_db, 20, 0.01);
  EXPECT_NEAR(event.rsrq_db, -10 * std::log10(12 * 1.01), 0.01);
}

TEST(UnCsi, ReportsGoOnlyInUnUplinkSubframes) {
  const phy::CellConfig config;
  const procedures::Connection relay{{}, {.csi = {.periodic = {{.config_index = 2}}}}, un_config()};
  std::vector<int> due;
  for (Subframe subframe; subframe.count < 40; ++subframe) {
    if (procedures::periodic_csi_due(config, relay, subframe)) due.push_back(subframe.count);
  }
  EXPECT_THAT(due, ::testing::ElementsAre(5));
  EXPECT_EQ(procedures::why_no_csi(config, relay), std::nullopt);
}

TEST(UnCsi, NamesWhyARelayCouldNeverReport) {
  phy::CellConfig config{.cell = {.ports = 2}};
  const auto why = [&](int mode, procedures::PeriodicCsiConfig periodic, bool mbsfn = false) {
    procedures::Connection relay{{}, {.transmission_mode = mode, .csi = {.periodic = periodic}}, un_config()};
    relay.un->donor_mbsfn = mbsfn;
    return procedures::why_no_csi(config, relay);
  };
  EXPECT_THAT(why(4, {.config_index = 0}), Optional(HasSubstr("wideband CQI never falls in a Un uplink")));
  EXPECT_THAT(why(4, {.config_index = 2, .rank_index = 1}), Optional(HasSubstr("RI never falls")));
  EXPECT_THAT(why(4, {.resource = 12, .config_index = 2}), Optional(HasSubstr("has 12 for format 2")));
  EXPECT_THAT(why(8, {.config_index = 2}, true), Optional(HasSubstr("no CRS")));
  config.csi_rs = {.resource_config = 1, .subframe_config = 1};
  EXPECT_EQ(why(9, {.config_index = 2}, true), std::nullopt);
  config.csi_rs = {.resource_config = 4, .subframe_config = 1};  // In the last symbol, which the relay misses.
  EXPECT_THAT(why(9, {.config_index = 2}), Optional(HasSubstr("CSI-RS never")));
  config.csi_rs = {.resource_config = 1, .subframe_config = 4};
  EXPECT_THAT(why(9, {.config_index = 2}), Optional(HasSubstr("CSI-RS never")));
}

}  // namespace
}  // namespace lte_relay
