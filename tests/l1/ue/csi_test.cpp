#include <gtest/gtest.h>

#include <numbers>

#include "l1/phy/common/mutual_information.hpp"
#include "l1/ue/static_link.hpp"

namespace lte_relay::ue {
namespace {

using procedures::ChannelState;
using procedures::CsiOccasion;
using test::Echo;
using test::StaticLink;
using Kind = CsiOccasion::Kind;
using enum procedures::AperiodicCsiMode;

std::vector<Echo> flat() { return {{}}; }
std::vector<Echo> short_echoes() { return {{0, 0.92}, {0.4, 0.33}, {1, 0.2}}; }

StaticLink link_of(int prb, int ports, int antennas, int mode, const std::vector<Echo>& echoes,
                   procedures::CsiConfig csi = {}) {
  phy::CellConfig config{.cell = {.prb = prb, .ports = ports}, .p_b = ports > 1 ? 1 : 0};
  if (mode == 9) config.csi_rs = {ports, 1, 1};
  csi.periodic.emplace();
  return {
      config, {.transmission_mode = mode, .p_a_db = ports > 1 ? -3.0 : 0, .max_rank = 4, .csi = csi}, antennas, echoes};
}

/// Whether more than a tenth of 50 blocks fail.
bool fails_too_often(StaticLink& link, int codeword, double snr_db) {
  int failures = 0;
  for (int block = 0; block < 50 && failures <= 5; ++block) failures += link.passes(codeword, snr_db) ? 0 : 1;
  return failures > 5;
}

/// The tests of TS 36.101 9.2 judge the median report too.
ChannelState median_report(StaticLink& link, double snr_db) {
  std::array<ChannelState, 5> states;
  for (ChannelState& state : states) state = link.report(snr_db);
  std::ranges::sort(states, {}, [](const ChannelState& state) {
    return std::tuple(state.rank(), state.wideband_cqi(0) + state.wideband_cqi(1));
  });
  return states[2];
}

void expect_definition_met(StaticLink& link, double snr_db) {
  const ChannelState state = median_report(link, snr_db);
  for (int q = 0; q < std::min(state.rank(), max_codewords); ++q) {
    const int cqi = state.wideband_cqi(q);
    SCOPED_TRACE(::testing::Message() << snr_db << " dB, rank " << state.rank() << ", codeword " << q << ", CQI "
                                      << cqi);
    ASSERT_GT(cqi, 0);
    link.send(state, cqi);
    EXPECT_FALSE(fails_too_often(link, q, snr_db));
    if (cqi + 2 > procedures::max_cqi) continue;
    // With one port, CQI 14 and 15 are the same block, so there is nothing two steps above 13.
    const int one_above = link.send(state, cqi + 1);
    if (link.send(state, cqi + 2) == one_above) continue;
    EXPECT_TRUE(fails_too_often(link, q, snr_db));
  }
}

TEST(CsiReporter, TheCqiMeetsItsDefinitionOnAStaticChannel) {
  struct Row {
    int prb, ports, antennas, mode;
    std::vector<Echo> echoes;
  };
  const std::vector<Row> rows = {{25, 1, 1, 1, flat()},         {6, 1, 2, 1, flat()},
                                 {15, 4, 2, 2, short_echoes()}, {15, 2, 2, 3, short_echoes()},
                                 {15, 2, 2, 4, flat()},         {6, 4, 4, 4, short_echoes()},
                                 {15, 2, 1, 6, short_echoes()}, {15, 2, 2, 9, short_echoes()}};
  for (const Row& row : rows) {
    SCOPED_TRACE(::testing::Message() << "mode " << row.mode << " on " << row.prb << " PRBs and " << row.ports
                                      << " ports");
    StaticLink link = link_of(row.prb, row.ports, row.antennas, row.mode, row.echoes);
    for (int step = 0; step < 10; ++step) expect_definition_met(link, 2.3 * step - 2);
  }
}

TEST(CsiReporter, TheRankGrowsWithTheSnrAndTheAntennas) {
  for (const int mode : {3, 4, 9}) {
    EXPECT_EQ(link_of(15, 4, 4, mode, flat()).report(25).rank(), 4) << mode;
    EXPECT_EQ(link_of(15, 4, 2, mode, flat()).report(25).rank(), 2) << mode;
    EXPECT_EQ(link_of(15, 2, 1, mode, flat()).report(25).rank(), 1) << mode;
  }
  EXPECT_EQ(link_of(15, 4, 4, 8, flat()).report(25).rank(), 2);
  EXPECT_EQ(link_of(15, 4, 4, 8, flat(), {.pmi_ri_report = false}).report(25).rank(), 1);
  EXPECT_EQ(link_of(15, 2, 2, 4, flat()).report(-12).rank(), 1);
}

TEST(CsiReporter, KeepsToTheRestriction) {
  const ChannelState state =
      link_of(15, 4, 4, 4, flat(), {.aperiodic = mode3_1, .codebook_restriction = 1ULL << 37}).report(25);
  EXPECT_EQ(state.rank(), 3);
  EXPECT_EQ(state.wideband_precoder(), 5);
  EXPECT_EQ(link_of(15, 2, 2, 3, flat(), {.codebook_restriction = 1}).report(25).rank(), 1);
}

TEST(CsiReporter, TheMeasurementOffsetCountsAsSnr) {
  const int raised = link_of(25, 1, 1, 1, flat(), {.measurement_offset_db = 6}).report(6.3).wideband_cqi();
  EXPECT_EQ(raised, link_of(25, 1, 1, 1, flat()).report(12.3).wideband_cqi());
  EXPECT_EQ(raised, link_of(25, 1, 1, 1, flat()).report(6.3).wideband_cqi() + 3);
}

TEST(CsiReporter, FindsTheSameChannelFromCsiRsAsFromCrsDespiteATimingError) {
  const std::vector<Echo> late = {{2, 0.8}, {2.1, 0.6}};
  const ChannelState by_crs = link_of(25, 4, 1, 4, late).report(8);
  const ChannelState by_csi_rs = link_of(25, 4, 1, 9, late).report(8);
  EXPECT_EQ(by_csi_rs.wideband_precoder(), by_crs.wideband_precoder());
  EXPECT_NEAR(by_csi_rs.wideband_cqi(), by_crs.wideband_cqi(), 1);
  EXPECT_EQ(link_of(25, 4, 4, 9, flat()).report(-30).wideband_cqi(), 0) << "noise must not pass for a channel";
}

/// 15 PRBs, two ports and one antenna. The four subbands suit precoders 2, 2, 1 and 0, and PRBs 4 to 7 are stronger.
class KnownChannel : public ::testing::Test {
 protected:
  ChannelState report(const procedures::CsiConfig& csi, const std::vector<CsiOccasion>& occasions) {
    const phy::CellConfig config{.cell = {.prb = 15, .ports = 2}, .p_b = 1};
    const procedures::Connection connection{{}, {.transmission_mode = 6, .p_a_db = -3, .csi = csi}};
    const std::array<Sample, 4> second_port = {{{0, -1}, {0, -1}, {-1, 0}, {1, 0}}};
    phy::ChannelEstimate estimate(config.cell, 1);
    estimate.ports = 2;
    estimate.noise_power[0] = 0.39F;
    for (int k = 0; k < config.cell.subcarriers(); ++k) {
      estimate.centre(0, 0)[k] = k / 48 == 1 ? 2 : 1;
      estimate.centre(1, 0)[k] = estimate.centre(0, 0)[k] * second_port[k / 48];
    }
    CsiReporter reporter(config, connection, 1);
    if (measured) reporter.observe({config, {}, {}, phy::ResourceGrid(config.cell, 1), estimate});
    ChannelState state;
    for (const CsiOccasion occasion : occasions) {
      EXPECT_TRUE(state.apply({config, connection.link}, occasion, reporter.report(occasion), {}));
    }
    return state;
  }

  bool measured = true;
};

// With the right precoder the SINR is 7 dB, and 13 dB in the strong subband.
TEST_F(KnownChannel, GivesEachSubbandItsPrecoderOrItsCqi) {
  const ChannelState precoders = report({.aperiodic = mode1_2}, {procedures::aperiodic_csi});
  for (int n = 0; n < 15; ++n) EXPECT_EQ(precoders.precoder_at({n}), n < 8 ? 2 : n < 12 ? 1 : 0) << n;

  const ChannelState cqis = report({.aperiodic = mode3_1}, {procedures::aperiodic_csi});
  EXPECT_EQ(cqis.wideband_precoder(), 2);
  EXPECT_LT(cqis.wideband_cqi(), precoders.wideband_cqi());
  EXPECT_EQ(cqis.cqi_at({0}), 7);
  EXPECT_EQ(cqis.cqi_at({4}), cqis.wideband_cqi() + 2);
  EXPECT_EQ(cqis.cqi_at({14}), cqis.wideband_cqi() - 1);
}

TEST_F(KnownChannel, SelectsTheBestSubbands) {
  const ChannelState best = report({.aperiodic = mode2_2}, {procedures::aperiodic_csi});
  for (int n = 4; n < 15; ++n) EXPECT_EQ(best.cqi_at({n}) > best.wideband_cqi(), n < 8) << n;

  const ChannelState periodic = report({.periodic = {{.subband_cycles = 1}}}, {{Kind::wideband}, {Kind::subband, 0}});
  EXPECT_EQ(periodic.cqi_at({4}), 10);
  EXPECT_EQ(periodic.cqi_at({0}), periodic.wideband_cqi());
}

TEST_F(KnownChannel, IsOutOfRangeUntilItIsMeasured) {
  measured = false;
  for (const auto mode : {mode1_2, mode2_2, mode3_1}) {
    const ChannelState state = report({.aperiodic = mode, .codebook_restriction = 0b1000}, {procedures::aperiodic_csi});
    EXPECT_EQ(state.wideband_cqi(), 0);
    EXPECT_EQ(state.wideband_precoder(), 3);
  }
}

TEST(MutualInformation, ReachesTheKnownLimits) {
  // A code of rate one half on BPSK needs an Eb/N0 of 0.19 dB.
  EXPECT_NEAR(phy::equivalent_sinr_db(Modulation::qpsk, 1), 0.19, 0.03);
  EXPECT_NEAR(phy::mutual_information(Modulation::qam64, std::array{1e9F, 0.0F}), 6, 1e-3);
  for (const Modulation modulation : {Modulation::qpsk, Modulation::qam16, Modulation::qam64}) {
    const float bits = phy::mutual_information(modulation, std::array{std::numbers::pi_v<float>});
    EXPECT_LT(bits, std::log2(1 + std::numbers::pi));
    EXPECT_NEAR(phy::equivalent_sinr_db(modulation, bits), 4.97, 0.01);
  }
}

}  // namespace
}  // namespace lte_relay::ue
