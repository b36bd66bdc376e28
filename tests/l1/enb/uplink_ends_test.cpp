// The UE's transmitter against the eNB's receiver.
#include <gmock/gmock.h>

#include "l1/enb/uplink_receiver.hpp"
#include "l1/ue/uplink_transmitter.hpp"
#include "support/uplink_air.hpp"

namespace lte_relay {
namespace {

using procedures::HarqAck;

struct Uplink {
  explicit Uplink(const phy::CellConfig& cell_config)
      : config(cell_config), transmitter(config), receiver(config, 2), sent(2, length), heard(2, length) {}

  // Each antenna hears both channels, `delay` samples late and at 20 dB. What is not usable is drowned.
  const enb::UplinkReport& cross(const ue::UplinkPlan& plan, enb::UplinkSchedule schedule, int delay = 0) {
    anything_sent = transmitter.transmit(plan, sent.view());
    if (!anything_sent) sent.view().clear();
    const int begin = config.cell.symbol_start(schedule.usable.begin);
    const int end = config.cell.symbol_start(schedule.usable.end);
    for (int antenna = 0; antenna < 2; ++antenna) {
      for (int n = 0; n < length; ++n) {
        const int from = floor_mod(n - delay, length);
        heard[antenna][n] = sent[0][from] + Sample(0, 1 - 2 * antenna) * sent[1][from] +
                            test::gaussian(n < begin || n >= end ? 1e6 : 0.01, random);
      }
    }
    schedule.subframe = plan.subframe;
    return receiver.receive(schedule, heard.view());
  }

  phy::CellConfig config;
  int length = config.cell.samples_per_subframe();
  ue::UplinkTransmitter transmitter;
  enb::UplinkReceiver receiver;
  Signal sent;
  Signal heard;
  bool anything_sent = false;
  std::mt19937 random{5};
};

class UplinkEnds : public ::testing::Test {
 protected:
  static constexpr Subframe now{16};

  // The answer to an assignment, on the PUCCH or on the PUSCH.
  void answer(bool ack, bool sr = false) {
    procedures::Assignment detected = assignment;
    detected.ack = {ack};
    plan.pucchs = {{procedures::pucch_answer({link.config, connection, now}, {&detected, 1}, sr).value()}};
  }
  void answer_on_pusch(int assignments_detected) {
    procedures::Assignment detected = assignment;
    detected.ack = {true};
    const auto [format, bits] =
        procedures::pusch_answer({link.config, connection, now}, std::span(&detected, assignments_detected), {});
    plan.puschs = {{pusch, data, {bits}}};
    plan.puschs[0].config.uci = format;
  }

  enb::UserReport cross(SymbolRange usable = {}, int delay = 0) {
    buffer.reset();
    return link.cross(plan, {.usable = usable, .users = {&user, 1}}, delay).users.at(0);
  }

  Uplink link{test::uplink_cell(25)};
  procedures::Connection connection{.rnti = {0x1234}, .link = {.sr = procedures::SrConfig{.resource = 30}}};
  procedures::Assignment assignment{.subframe = now - 4, .first_cce = 4};
  phy::PuschConfig pusch{connection.rnti, {Prb{3}, Prb{3}}, 10, Modulation::qam16, 2536};
  std::vector<Byte> data = test::random_block(pusch.size_bits, link.random);
  coding::SoftBuffer buffer{pusch.size_bits};
  ue::UplinkPlan plan{.subframe = now};
  enb::ExpectedUser user{.connection = &connection, .assignments = {assignment}, .sr_possible = true};
};

TEST_F(UplinkEnds, AnEmptyPlanIsSilenceAndReadsAsDtx) {
  answer(true);
  cross();
  plan.pucchs = {{.pucch = {.resource = {.index = 100000}}}};  // As a false DCI could ask for.
  const enb::UserReport report = cross();
  EXPECT_FALSE(link.anything_sent);
  EXPECT_THAT(std::vector(link.sent[0].begin(), link.sent[0].end()), ::testing::Each(Sample{}));
  EXPECT_EQ(report.feedback.results[0][0], HarqAck::dtx);
  EXPECT_FALSE(report.feedback.sr || report.quality);
}

TEST_F(UplinkEnds, NoiseIsNotTakenForAStrongUsersAnswer) {
  user.sr_possible = false;
  cross();
  std::array<int, 2> false_answers{};
  for (int trial = 0; trial < 1500; ++trial) {
    for (Sample& sample : link.heard[trial % 2]) sample = test::gaussian(0.01, link.random);
    for (const bool is_strong : {false, true}) {
      user.is_strong = is_strong;
      const auto& report = link.receiver.receive({.subframe = now, .users = {&user, 1}}, link.heard.view());
      false_answers[is_strong ? 1 : 0] += report.users.at(0).feedback.results[0][0] == HarqAck::dtx ? 0 : 1;
    }
  }
  EXPECT_GT(false_answers[0], 4);
  EXPECT_EQ(false_answers[1], 0);
  answer(true);
  EXPECT_EQ(cross().feedback.results[0][0], HarqAck::ack);
}

TEST_F(UplinkEnds, HarqAckAndSrCrossOnOneOrTwoPorts) {
  for (int i = 0; i < 8; ++i) {
    const bool ack = i % 2 == 1;
    const bool sr = i / 2 % 2 == 1;
    connection.link.pucch_ports = 1 + i / 4;
    answer(ack, sr);
    const enb::UserReport report = cross({0, 13});
    EXPECT_EQ(report.feedback.results[0][0], ack ? HarqAck::ack : HarqAck::nack) << i;
    EXPECT_EQ(report.feedback.sr, sr) << i;
    EXPECT_EQ(link.sent[1][100] != Sample{}, plan.pucchs[0].pucch.resource.second_port.has_value()) << i;
  }
}

TEST_F(UplinkEnds, APuschBringsDataHarqAckAndTimingPastDrownedSymbols) {
  user.pusch = {pusch, &buffer};
  answer_on_pusch(1);
  for (const int delay : {-8, 0, 20}) {
    const enb::UserReport report = cross({1, 13}, delay);
    EXPECT_TRUE(report.pusch.crc && std::ranges::equal(report.pusch.data, data));
    EXPECT_EQ(report.feedback.results[0][0], HarqAck::ack);
    EXPECT_NEAR(report.quality.value().timing_error.value().count(), delay * link.config.cell.sample_period().count(),
                6);
    EXPECT_NEAR(report.quality->snr_db, 20, 1);
  }
}

TEST_F(UplinkEnds, AMissedAssignmentIsDtxOnThePusch) {
  user.pusch = {pusch, &buffer};
  answer_on_pusch(0);
  const enb::UserReport report = cross();
  EXPECT_TRUE(report.pusch.crc);
  EXPECT_EQ(report.feedback.results[0][0], HarqAck::dtx);
}

TEST_F(UplinkEnds, AfterAMissedGrantHarqAckIsFoundOnThePucch) {
  user.pusch = {pusch, &buffer};
  answer(true);
  const enb::UserReport report = cross();
  EXPECT_FALSE(report.pusch.present || report.pusch.crc);
  EXPECT_EQ(report.feedback.results[0][0], HarqAck::ack);
}

TEST_F(UplinkEnds, Msg3NeedsNoConnection) {
  user = {.pusch = enb::ExpectedPusch{pusch, &buffer}};
  plan.puschs = {{pusch, data}};
  EXPECT_TRUE(cross().pusch.crc);
}

TEST(UplinkPreamble, RunsOnThroughThreeSubframesBesideAPuschAndIsReportedAtItsEnd) {
  phy::CellConfig config = test::uplink_cell(15);
  config.prach = {.config_index = 52, .frequency_offset = 1};
  Uplink link(config);
  const phy::PuschConfig pusch{{0x1234}, {Prb{7}, Prb{7}}, 6, Modulation::qpsk, 600};
  const auto data = test::random_block(600, link.random);
  for (Subframe n{4}; n < Subframe{20}; ++n) {
    ue::UplinkPlan plan{.subframe = n};
    if (n.index() == 4) plan.preamble = {.index = 33};
    if (n.index() == 5) plan.puschs = {{pusch, data}};
    const auto& found = link.cross(plan, {.prach = n < Subframe{10}}).preambles;
    EXPECT_EQ(link.anything_sent, n.index() >= 4 && n.index() <= 6);
    ASSERT_EQ(found.size(), n.count == 6 ? 1 : 0) << n.count;
    if (found.empty()) continue;
    EXPECT_EQ(found[0].index, 33);
    EXPECT_EQ(found[0].occasion.ra_rnti().value, 5);
  }
}

// Samples of srsRAN's signals, so that the waveform is held where the outside vectors are absent.
TEST(UplinkWaveform, HasKnownSamples) {
  const auto expect_samples = [](const phy::CellConfig& config, const ue::UplinkPlan& plan, float scale,
                                 const std::array<Sample, 3>& theirs) {
    Signal ours(1, 1920);
    ue::UplinkTransmitter(config).transmit(plan, ours.view());
    for (int i = 0; i < 3; ++i)
      EXPECT_LT(std::abs(scale * std::sqrt(128.0F) * ours[0][5 + 700 * i] - theirs[i]), 2) << i;
  };
  expect_samples({.cell = {.pci = {17}, .prb = 6}, .pucch = {1, 1, 0}},
                 {.subframe = {4}, .pucchs = {{{.resource = {.index = 10}, .ack = {0}}}}}, 4096,
                 {{{-10079, -19680}, {-13079, 10942}, {-12328, -3756}}});
  const std::vector<Byte> data = {0xad, 0x1c, 0x6b, 0xac, 0xca};
  const phy::PuschConfig pusch{{38949}, {Prb{2}, Prb{2}}, 1, Modulation::qpsk, 40, 0, 1};
  expect_samples({.cell = {.pci = {88}, .prb = 6}, .uplink_rs = {false, false, 11, 3}},
                 {.subframe = {7}, .puschs = {{pusch, data}}}, 2048, {{{-702, 9168}, {-2057, -7354}, {-4637, 6725}}});
}

}  // namespace
}  // namespace lte_relay
