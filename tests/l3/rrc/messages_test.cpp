// The known answers were sent by live networks, srsENB and srsUE. Their fields are as Wireshark reads them.
#include <gtest/gtest.h>

#include <random>

#include "l3/rrc/connection_messages.hpp"
#include "l3/rrc/system_information.hpp"
#include "support/byte_strings.hpp"

namespace lte_relay::rrc {
namespace {

using procedures::TddFeedback;
using test::bytes_of;

constexpr std::string_view srsenb_sib1 = "4040040300070019b0181460108280000000";
constexpr std::string_view srsenb_sib2 = "00800ce1bf788800ca11e00100000801829945ab9c30c6a6cc41c21462d84ea5a40000";
constexpr std::string_view srsenb_setup = "60129b2e661e82f2e0ccc860d3000099020003e0";
constexpr std::string_view fdd_sib2 = "00805b29186fe0288035899062d0010601207bb16aa04406006be2340c2a106ff4a30884f0";
constexpr std::string_view tdd_sib1 = "7851800111411215c029206b308008c011218c854b46abc00000";
constexpr std::string_view tdd_sib2 = "0001038b1b4bfc6558068ad2d0321980c048804ceda6a25978003800";

SystemInformation of_duplex(Duplex duplex) { return {.config = {.cell = {.duplex = duplex}}}; }

TEST(SystemInformation, ReadsThatOfSrsenb) {
  SystemInformation si;
  ASSERT_EQ(read_system_information(bytes_of(srsenb_sib1), si), SibKind::sib1);
  EXPECT_EQ(si.cell_identity, 0x19b01);
  EXPECT_EQ(si.band, 7);
  EXPECT_EQ(si.si_period_frames, 16);
  EXPECT_EQ(si.si_window, 20);
  ASSERT_EQ(read_system_information(bytes_of(srsenb_sib2), si), SibKind::sib2);
  EXPECT_EQ(si.rach, (RachConfig{52, 10, 10, 64, 4}));
  EXPECT_EQ(si.config.prach, (phy::PrachConfig{3, 128, 5, false, 4}));
  EXPECT_EQ(si.config.pucch, (phy::PucchConfig{1, 1, 0, 12}));
  EXPECT_FALSE(si.enable_64qam);
  EXPECT_TRUE(si.mbsfn.none());
}

TEST(SystemInformation, ReadsALiveFddCellWithTwoPreambleGroupsAndLaterExtensions) {
  SystemInformation si;
  ASSERT_EQ(read_system_information(bytes_of(fdd_sib2), si), SibKind::sib2);
  EXPECT_EQ(si.rach, (RachConfig{48, 10, 10, 64, 5, {{24, 7, 10}}}));
  EXPECT_EQ(si.config.prach, (phy::PrachConfig{3, 544, 11, false, 9}));
  EXPECT_EQ(si.config.pucch, (phy::PucchConfig{2, 3, 0, 36}));
  EXPECT_TRUE(si.enable_64qam);
}

TEST(SystemInformation, ReadsALiveTddCell) {
  SystemInformation si = of_duplex(Duplex::tdd);
  ASSERT_EQ(read_system_information(bytes_of(tdd_sib1), si), SibKind::sib1);
  EXPECT_EQ(si.cell_identity, 0x1215c02);
  EXPECT_EQ(si.band, 39);
  EXPECT_EQ(si.config.cell.tdd.uplink_downlink, 2);
  EXPECT_EQ(si.config.cell.tdd.special_subframe, 5);
  ASSERT_EQ(read_system_information(bytes_of(tdd_sib2), si), SibKind::sib2);
  EXPECT_EQ(si.rach, (RachConfig{52, 8, 10, 64, 5, {{48, 7, 8}}}));
  EXPECT_EQ(si.config.prach, (phy::PrachConfig{3, 688, 8, false, 86}));
  EXPECT_EQ(si.config.uplink_rs, (phy::UplinkRsConfig{false, false, 3, 3}));
  EXPECT_EQ(si.config.p_b, 1);
}

TEST(SystemInformation, RefusesASib1OfTheOtherDuplexMode) {
  SystemInformation si;
  EXPECT_EQ(read_system_information(bytes_of(tdd_sib1), si), SibKind::other);
  EXPECT_EQ(si, SystemInformation{});
}

TEST(SystemInformation, AnySettingsComeBackAsTheyWent) {
  std::mt19937 random(1);
  const auto below = [&](int bound) { return static_cast<int>(random() % bound); };
  for (int trial = 0; trial < 300; ++trial) {
    SystemInformation read = of_duplex(trial % 2 == 0 ? Duplex::fdd : Duplex::tdd);
    SystemInformation sent = read;
    Cell& cell = sent.config.cell;
    if (cell.is_tdd()) cell.tdd = {.uplink_downlink = below(7), .special_subframe = below(9)};
    sent.cell_identity = below(1 << 28);
    sent.band = 1 + below(trial % 4 == 0 ? 256 : 64);
    if (trial % 7 < 3) sent.uplink_earfcn = below(trial % 7 == 0 ? 65536 : 262144);
    sent.config.p_b = below(4);
    sent.config.prach = {below(64), below(838), below(16), below(2) == 0, below(95)};
    sent.config.pucch = {1 + below(3), below(99), below(8), below(2048)};
    sent.config.uplink_rs = {below(2) == 0, below(2) == 0, below(30), below(8)};
    if (trial % 3 != 0) sent.config.sounding = {below(8), below(16), below(2) == 0};
    if (trial % 5 == 0) read.config.sounding.emplace();
    sent.config.pusch_hopping = {1 + below(4), below(2) == 0, below(99)};
    sent.config.power = {.reference_signal_dbm = below(111) - 60,
                         .p0_pusch_dbm = below(151) - 126,
                         .alpha = (4 + below(7)) / 10.0,
                         .p0_pucch_dbm = below(32) - 127,
                         .delta_f_db = {2 * below(3) - 2, 2 * below(3) + 1, below(3), 2 * below(3) - 2, 2 * below(2)},
                         .preamble_target_dbm = 2 * below(16) - 120,
                         .ramping_step_db = 2 * below(4),
                         .delta_msg3_db = 2 * below(8) - 2};
    for (Subframe subframe; subframe.count < 40; ++subframe) {
      sent.mbsfn[subframe.count] = cell.may_be_mbsfn(subframe) && below(1 + trial % 30) == 0;
    }
    ASSERT_EQ(read_system_information(encode_sib1(sent), read), SibKind::sib1);
    ASSERT_EQ(read_system_information(encode_si_message(sent), read), SibKind::sib2);
    ASSERT_EQ(read, sent) << "trial " << trial;
  }
}

TEST(ConnectionRequest, IsThatOfSrsue) {
  const std::vector<Byte> sent = bytes_of("5d85eeacc5c8");
  EXPECT_EQ(read_connection_request(sent), 0xd85eeacc5c);
  // srsUE gave the cause mo-Data (4), and we give mo-Signalling (3).
  const ConnectionRequest ours = encode_connection_request(0xd85eeacc5c);
  EXPECT_EQ(std::vector(ours.begin(), ours.end()), bytes_of("5d85eeacc5c6"));
  EXPECT_EQ(read_connection_request(std::span(sent).first(5)), std::nullopt);
  EXPECT_EQ(read_connection_request(bytes_of("1d85eeacc5c8")), std::nullopt) << "a request to re-establish";
}

TEST(ConnectionSetup, ReadsThatOfSrsenb) {
  const auto setup = read_connection_setup(bytes_of(srsenb_setup), {.link = {.transmission_mode = 4, .p_a_db = 3}});
  const ConnectionSetup expected{.link = {.transmission_mode = 1,
                                          .p_a_db = 0,
                                          .sr = {{.resource = 0, .config_index = 15}},
                                          .beta_offset_ack_index = 6,
                                          .max_uplink_transmissions = 4,
                                          .csi = {.periodic = {{.resource = 0, .config_index = 38}},
                                                  .beta_offset_rank_index = 6,
                                                  .beta_offset_cqi_index = 6},
                                          .power = {.srs_offset_index = 3}}};
  EXPECT_EQ(setup, expected);
}

TEST(ConnectionSetup, EveryModeAndKindOfFeedbackComesBackAsItWent) {
  for (int mode = 1; mode <= 9; ++mode) {
    for (const TddFeedback feedback : {TddFeedback::bundling, TddFeedback::channel_selection_rel8,
                                       TddFeedback::channel_selection_rel10, TddFeedback::format3}) {
      ConnectionSetup sent{.link = {.transmission_mode = mode,
                                    .p_a_db = -4.77,
                                    .tdd_feedback = feedback,
                                    .sr = {{.resource = 2047, .config_index = 157}},
                                    .beta_offset_ack_index = mode,
                                    .max_uplink_transmissions = 12}};
      if (feedback == TddFeedback::format3) sent.link.n3 = {0, 7, 300, 549};
      if (mode >= 8) sent.csi_rs = {.ports = 4, .resource_config = 9, .subframe_config = 154};
      if (mode % 3 == 0) sent.zero_power_csi_rs = {.bitmap = 0x8101, .subframe_config = 3};
      for (const int ports : {2, 4}) {
        EXPECT_EQ(read_connection_setup(encode_connection_setup(sent, {.duplex = Duplex::tdd, .ports = ports}), {}),
                  sent)
            << "mode " << mode << ", feedback " << static_cast<int>(feedback) << ", ports " << ports;
      }
    }
  }
}

TEST(ConnectionSetup, ReportsSoundingAndPowerComeBackAsTheyWent) {
  std::mt19937 random(3);
  const auto below = [&](int bound) { return static_cast<int>(random() % bound); };
  const auto coin = [&] { return below(2) == 0; };
  for (int trial = 0; trial < 500; ++trial) {
    const int mode = 1 + below(9), ports = coin() ? 2 : 4;
    ConnectionSetup sent{.link = {.transmission_mode = mode, .max_uplink_transmissions = 4}};
    procedures::CsiConfig& csi = sent.link.csi;
    csi = {.aperiodic = static_cast<procedures::AperiodicCsiMode>(below(5)),
           .measurement_offset_db = 2 * below(8) - 2,
           .pmi_ri_report = mode < 8 || coin(),
           .beta_offset_rank_index = below(13),
           .beta_offset_cqi_index = 2 + below(14)};
    if (coin()) csi.periodic = {.resource = below(1186), .config_index = below(1024), .with_ack = coin()};
    if (csi.periodic && coin()) csi.periodic->rank_index = below(1024);
    if (csi.periodic && coin()) csi.periodic->subband_cycles = 1 + below(4);
    if (mode == 9) sent.csi_rs = {.ports = ports};
    if (mode == 9 && csi.pmi_ri_report) sent.link.max_rank = 1 + below(ports);
    if (mode >= 3 && mode != 7 && csi.pmi_ri_report && coin()) {
      csi.codebook_restriction = mode == 9 ? 1ULL << (sent.link.max_rank - 1) * (ports == 2 ? 4 : 16) : 0b10;
    }
    if (coin()) sent.link.srs = {below(1024), below(4), below(4), below(24), below(2), below(8)};
    sent.link.power = {below(16) - 8, below(16) - 8, coin(), coin(), below(16)};
    if (coin()) sent.link.power.pusch_group = {{0xfff2}, 1 + below(15), false};
    if (coin()) sent.link.power.pucch_group = {{0x1001}, 1 + below(31), true};
    ASSERT_EQ(read_connection_setup(encode_connection_setup(sent, {.ports = ports}), {}), sent) << "trial " << trial;
  }
}

TEST(ConnectionSetup, AReservedOffsetOfControlInformationIsRefused) {
  EXPECT_FALSE(read_connection_setup(encode_connection_setup({.link = {.csi = {.beta_offset_cqi_index = 1}}}, {}), {}));
}

TEST(ConnectionSetup, ALimitOnTransmissionsThatRrcLacksBecomesTheNextHigher) {
  const std::vector<Byte> message = encode_connection_setup({.link = {.max_uplink_transmissions = 9}}, {});
  EXPECT_EQ(read_connection_setup(message, {}), (ConnectionSetup{.link = {.max_uplink_transmissions = 10}}));
}

// Damage reaches deeper into a message than random bytes do, which mostly fail at its first bits.
TEST(Messages, DamagedOnesCrashNothingAndRefusedOnesChangeNothing) {
  const std::array originals = {
      bytes_of(srsenb_sib1),
      bytes_of(fdd_sib2),
      bytes_of(tdd_sib1),
      bytes_of(srsenb_setup),
      encode_si_message({.mbsfn = 0b110}),
      encode_connection_setup(
          {.link = {.transmission_mode = 9, .tdd_feedback = TddFeedback::format3, .n3 = {1, 2}}, .csi_rs = {{4}}}, {})};
  std::mt19937 random(2);
  int accepted = 0;
  constexpr int trials = 30'000;
  for (int trial = 0; trial < trials; ++trial) {
    const std::vector<Byte> message = test::damaged(originals[trial % originals.size()], random);
    const SystemInformation before = of_duplex(random() % 2 == 0 ? Duplex::fdd : Duplex::tdd);
    SystemInformation si = before;
    if (read_system_information(message, si) == SibKind::other) {
      ASSERT_EQ(si, before);
    } else {
      ++accepted;
      ASSERT_LE(si.config.prach.root_sequence, 837);
      ASSERT_LE(si.config.cell.tdd.uplink_downlink, 6);
    }
    if (const auto setup = read_connection_setup(message, {})) {
      ASSERT_TRUE(setup->link.transmission_mode >= 1 && setup->link.transmission_mode <= 9);
    }
    ASSERT_LT(read_connection_request(message).value_or(0), 1ULL << 40);
  }
  EXPECT_GT(accepted, trials / 20);
  EXPECT_LT(accepted, trials / 2);
}

}  // namespace
}  // namespace lte_relay::rrc
