// Hopping, sounding and the power commands.
#include <gmock/gmock.h>

#include "l1/phy/uplink/srs_receiver.hpp"
#include "l1/procedures/power_commands.hpp"
#include "l1/procedures/pusch_hopping.hpp"
#include "l1/procedures/sounding.hpp"
#include "support/uplink_air.hpp"

namespace lte_relay::procedures {
namespace {

using ::testing::ElementsAre;
using ::testing::FieldsAre;
using ::testing::IsEmpty;
using ::testing::Optional;

std::vector<int> hops(const phy::CellConfig& config, int first, int count, int bits, Subframe subframe, int turn = 0) {
  const auto prbs =
      pusch_first_prbs(config, {.first_prb = first, .prb_count = count, .hopping_bits = bits}, subframe, turn);
  return prbs ? std::vector{(*prbs)[0].value, (*prbs)[1].value} : std::vector<int>{};
}

// The first two are srsRAN's.
TEST(PuschHopping, Type1MovesTheSecondSlotOrEveryOtherTurn) {
  phy::CellConfig config{.cell = {.prb = 50}, .pusch_hopping = {.within_subframe = true, .offset = 6}};
  EXPECT_THAT(hops(config, 6, 5, 0b00, {}), ElementsAre(6, 17));
  EXPECT_THAT(hops(config, 19, 3, 0b01, {}), ElementsAre(19, 8));
  EXPECT_THAT(hops(config, 30, 3, 0b10, {}), ElementsAre(30, 8));
  EXPECT_THAT(hops(config, 24, 6, 0b10, {}), IsEmpty());
  config.pusch_hopping.within_subframe = false;
  EXPECT_THAT(hops(config, 6, 5, 0b00, {}, 2), ElementsAre(6, 6));
  EXPECT_THAT(hops(config, 6, 5, 0b00, {}, 3), ElementsAre(17, 17));
}

TEST(PuschHopping, Type2InOneSubbandMirrorsTheBand) {
  phy::CellConfig config{.cell = {.prb = 25}, .pusch_hopping = {.within_subframe = true, .offset = 4}};
  EXPECT_THAT(hops(config, 3, 4, 1, {7}), ElementsAre(3, 18));
  config.pusch_hopping.within_subframe = false;
  EXPECT_THAT(hops(config, 3, 4, 1, {7}, 0), ElementsAre(3, 3));
  EXPECT_THAT(hops(config, 3, 4, 1, {7}, 1), ElementsAre(18, 18));
}

// No outside signal has type 2. These come from a separate, literal evaluation of TS 36.211 5.3.4 and 7.2.
TEST(PuschHopping, Type2FollowsTheCellsPattern) {
  const phy::CellConfig fdd{.cell = {.pci = {101}, .prb = 50}, .pusch_hopping = {4, true, 5}};
  std::vector<int> frame;
  for (Subframe subframe{30}; subframe.count < 40; ++subframe)
    std::ranges::copy(hops(fdd, 4, 3, 3, subframe), std::back_inserter(frame));
  EXPECT_THAT(frame, ElementsAre(32, 15, 43, 4, 21, 26, 15, 10, 21, 4, 43, 4, 26, 10, 15, 4, 43, 15, 10, 26));
  EXPECT_THAT(hops(fdd, 12, 3, 3, {}), IsEmpty()) << "mirroring splits what straddles two subbands";

  const phy::CellConfig tdd{.cell = {.pci = {101}, .duplex = Duplex::tdd}, .pusch_hopping = {2, false, 4}};
  EXPECT_THAT(hops(tdd, 3, 2, 1, Subframe::at(7, 2)), ElementsAre(9, 9));
  EXPECT_THAT(hops(tdd, 3, 2, 1, Subframe::at(7, 3)), ElementsAre(13, 13));
}

TEST(PuschHopping, AResponsesGrantKeepsItsHoppingBitsOnTop) {
  const RarGrant grant{.hopping = true, .assignment = 0b10'0011'0101};
  const auto narrow = uplink_grant_for({.prb = 6}, {.hopping = true, .assignment = 0b11111'1'0111}).value();
  EXPECT_THAT((std::array{narrow.first_prb, narrow.prb_count, narrow.hopping_bits.value()}), ElementsAre(1, 2, 1));
  const auto wide = uplink_grant_for({.prb = 50}, grant).value();
  EXPECT_THAT((std::array{wide.first_prb, wide.prb_count, wide.hopping_bits.value()}), ElementsAre(3, 2, 2));
}

TEST(UplinkGrant, Mcs29OnFourPrbsAsksForTheReportAlone) {
  const LinkConfig link{.csi = {.aperiodic = AperiodicCsiMode::mode3_0}};
  const UplinkGrant earlier{.prb_count = 4, .modulation = Modulation::qam16, .size_bits = 1000};
  Dci dci{.format = DciFormat::f0, .allocation = Allocation::contiguous(2, 4), .blocks = {{{29}}}, .csi_request = 1};
  EXPECT_THAT(uplink_grant_for(link, dci, earlier),
              Optional(FieldsAre(2, 4, Modulation::qpsk, 0, 0, 0, std::nullopt, true)));
  EXPECT_FALSE(uplink_grant_for({}, dci));
  dci.allocation.length = 5;
  EXPECT_THAT(uplink_grant_for(link, dci, earlier),
              Optional(FieldsAre(2, 5, Modulation::qam16, 1000, 1, 0, std::nullopt, true)));
}

TEST(Sounding, IndicesFollowTables8_2_1And8_2_2) {
  EXPECT_EQ(srs_timing(Duplex::fdd, 1), (SrsTiming{2, 1}));
  EXPECT_EQ(srs_timing(Duplex::fdd, 157), (SrsTiming{160, 0}));
  EXPECT_EQ(srs_timing(Duplex::fdd, 636), (SrsTiming{320, 319}));
  EXPECT_FALSE(srs_timing(Duplex::fdd, 637));
  EXPECT_EQ(srs_timing(Duplex::tdd, 7), (SrsTiming{2, 2, 3}));
  EXPECT_EQ(srs_timing(Duplex::tdd, 44), (SrsTiming{20, 19}));
  EXPECT_FALSE(srs_timing(Duplex::tdd, 645));
  EXPECT_EQ(srs_config_index(Duplex::fdd, 40, 3), 40);
  EXPECT_EQ(srs_config_index(Duplex::tdd, 80, 0), 85);
  EXPECT_FALSE(srs_config_index(Duplex::tdd, 2, 0));
}

// k_0 of srsRAN's signal.
TEST(Sounding, ANarrowSrsHopsThroughTheBand) {
  const phy::CellConfig config{.sounding = phy::SoundingConfig{.bandwidth_config = 2}};
  std::vector<int> k_0;
  for (Subframe subframe{1311}; subframe.count < 1322; ++subframe) {
    for (const phy::Srs& srs : srs_symbols(config, {1, 1, 0, 2, 1, 3}, subframe)) k_0.push_back(srs.subcarrier(0));
  }
  EXPECT_THAT(k_0, ElementsAre(241, 145, 1, 193, 49, 97));
}

TEST(Sounding, UpPtsUsesTheEdgesInTurnAndAvoidsThePrach) {
  phy::CellConfig config{.cell = {.duplex = Duplex::tdd, .tdd = {3, 7}}, .sounding = phy::SoundingConfig{3, 1}};
  const SrsSettings first_symbol{.config_index = 10};
  EXPECT_THAT(srs_symbols(config, first_symbol, {1}), ElementsAre(phy::Srs{12, 5, 20}));
  EXPECT_THAT(srs_symbols(config, first_symbol, {11}), ElementsAre(phy::Srs{12, 0, 20}));
  EXPECT_THAT(srs_symbols(config, first_symbol, {6}), IsEmpty());
  EXPECT_THAT(srs_symbols(config, {.config_index = 12}, {2}), ElementsAre(phy::Srs{13, 2, 20}));
  EXPECT_THAT(srs_symbols(config, {.config_index = 13}, {3}), IsEmpty()) << "not one of the cell's SRS subframes";
  config.prach.config_index = 51;  // Format 4 in every frame, on the lowest six PRBs and then the highest.
  EXPECT_THAT(srs_symbols(config, first_symbol, {1}), IsEmpty());
  config.sounding->bandwidth_config = 4;
  EXPECT_THAT(srs_symbols(config, first_symbol, {1}), ElementsAre(phy::Srs{12, 9, 16}));
  config.cell.tdd.special_subframe = 0;
  EXPECT_THAT(srs_symbols(config, first_symbol, {1}), IsEmpty());
}

TEST(Sounding, APuschIsShortenedForTheCellsBandOrItsOwnSrs) {
  const phy::CellConfig config{.sounding = phy::SoundingConfig{.bandwidth_config = 6, .subframe_config = 3}};
  const auto shortened = [&](int first, Subframe subframe, const LinkConfig& link = {}) {
    return pusch_for(config, {}, link, {.first_prb = first, .prb_count = 2}, {subframe}).value().shortened;
  };
  EXPECT_TRUE(shortened(7, {5}));  // PRBs 8 to 15 are sounded.
  EXPECT_FALSE(shortened(6, {5}) || shortened(16, {5}) || shortened(7, {6}));
  EXPECT_TRUE(shortened(16, {5}, {.srs = SrsSettings{.config_index = 2}}));
}

class SrsReception : public ::testing::Test {
 protected:
  void add(const phy::Srs& srs, test::UplinkPath path) {
    phy::ResourceGrid sent(config.cell, 1);
    phy::add_srs(sequences, srs, {}, std::sqrt(2.0F), sent);
    test::add_path(sent, path, random, heard);
  }

  phy::CellConfig config = test::uplink_cell(25);
  phy::UplinkSequences sequences{config};
  phy::SrsReceiver receiver{config, 2};
  phy::ResourceGrid heard{config.cell, 2};
  std::mt19937 random{3};
};

TEST_F(SrsReception, EachOfEightUsersHasItsOwnPowerAndDelay) {
  const auto srs = [](int user) { return phy::Srs{13, 0, 24, user % 2, user / 2 * 2}; };
  const auto path = [](int user) { return test::UplinkPath{user - 4.0, 0.2 * user - 0.6}; };
  for (int user = 0; user < 8; ++user) add(srs(user), path(user));
  test::add_noise(15, random, heard);
  for (int user = 0; user < 8; ++user) {
    const phy::Sounding sounding = receiver.receive(srs(user), {}, heard).value();
    EXPECT_NEAR(sounding.power_db, path(user).gain_db, 0.5) << user;
    EXPECT_NEAR(sounding.snr_db[10], 15 + path(user).gain_db, 2.5) << user;
    EXPECT_NEAR(1e6 * to_seconds(sounding.timing_error.value()), path(user).delay_us, 0.1) << user;
  }
  EXPECT_FALSE(receiver.receive({13, 0, 24, 0, 3}, {}, heard));
}

TEST_F(SrsReception, AFadeShowsInItsPrbs) {
  const phy::Srs srs{13, 0, 24};
  add(srs, {});
  for (int k = 0; k < 120; ++k) {
    for (int antenna = 0; antenna < 2; ++antenna) heard.symbol(antenna, 13)[k] *= 0.25F;
  }
  test::add_noise(20, random, heard);
  const phy::Sounding sounding = receiver.receive(srs, {}, heard).value();
  EXPECT_NEAR(sounding.snr_db[4], 8, 2);
  EXPECT_NEAR(sounding.snr_db[18], 20, 2);
}

TEST_F(SrsReception, NoiseIsNotTakenForOneButAWeakOneIsFound) {
  const phy::Srs srs{13, 0, 4};
  EXPECT_FALSE(receiver.receive(srs, {}, heard));
  int false_alarms = 0;
  int found = 0;
  for (int trial = 0; trial < 500; ++trial) {
    heard.clear();
    test::add_noise(0, random, heard, 48);
    false_alarms += receiver.receive(srs, {}, heard) ? 1 : 0;
    add(srs, {});
    found += receiver.receive(srs, {}, heard) ? 1 : 0;
  }
  EXPECT_LE(false_alarms, 1);
  EXPECT_GE(found, 495);
  heard.symbol(0, 13)[2] = std::numeric_limits<float>::quiet_NaN();
  EXPECT_FALSE(receiver.receive(srs, {}, heard));
}

TEST(PowerCommands, AGroupsDciHasAFieldForEachMember) {
  const Cell cell{.prb = 6};  // Format 0 has 21 bits.
  DciBits payload = neutral_group_dci(cell, false);
  EXPECT_EQ(put_group_command({.index = 2}, 2.4, as_span(payload)), 3);
  EXPECT_EQ(put_group_command({.index = 10}, -5, as_span(payload)), -1);
  EXPECT_FALSE(put_group_command({.index = 11}, 1, as_span(payload)));
  EXPECT_THAT(payload, ElementsAre(0, 1, 1, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 0, 0));
  EXPECT_EQ(group_command_db({.index = 3, .one_bit = true}, as_span(payload)), 1);
  EXPECT_EQ(group_command_db({.index = 21, .one_bit = true}, as_span(payload)), -1);
  EXPECT_EQ(nearest_tpc(-3, false), 0);
}

TEST(PowerCommands, OffsetsGrowWithThePayload) {
  // 1000 bits and a CRC on 576 REs: 10 log(2^(1.25 * 1024 / 576) - 1).
  const phy::PuschConfig pusch{.prb_count = 4, .size_bits = 1000};
  EXPECT_NEAR(pusch_offset_db({}, {.delta_mcs = true}, pusch), 5.64, 0.01);
  EXPECT_EQ(pusch_offset_db({}, {}, pusch), 0);

  const phy::CellConfig config{.power = {.delta_f_db = {-2, 3, 1, 0, 2}}};
  const auto offset = [&](phy::PucchFormat format, int ack, int cqi) {
    return pucch_offset_db(
        config, {.resource = {format}, .ack = phy::AckBits(ack), .cqi = decltype(phy::Pucch::cqi)(cqi)}, ack);
  };
  EXPECT_EQ(offset(phy::PucchFormat::f1, 0, 0), -2);
  EXPECT_EQ(offset(phy::PucchFormat::f1b, 2, 0), 3);
  EXPECT_NEAR(offset(phy::PucchFormat::f2b, 2, 8), 2 + 3.01, 0.01);
  EXPECT_NEAR(offset(phy::PucchFormat::f2, 2, 6), 1 + 3.01, 0.01);
  EXPECT_EQ(offset(phy::PucchFormat::f3, 5, 0), 2);
  EXPECT_EQ(offset(phy::PucchFormat::f3, 13, 0), 4);
}

}  // namespace
}  // namespace lte_relay::procedures
