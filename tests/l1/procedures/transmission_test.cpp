#include "l1/procedures/transmission.hpp"

#include <gmock/gmock.h>

#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l1/procedures/uplink_grant.hpp"

namespace lte_relay::procedures {
namespace {

using ::testing::ElementsAre;
using ::testing::FieldsAre;
using ::testing::Optional;

constexpr Rnti user_rnti{0x1234};

// On the first ten PRBs of 25, with MCS 9 and, as the second of two blocks, MCS 17.
Dci assignment(int mode, int blocks, int precoding = 0) {
  const DciFormat format = format_of_mode(mode);
  return {.format = format,
          .allocation = mode == 5 || mode == 6 ? Allocation::contiguous(0, 10) : Allocation::groups(0b11111),
          .blocks = {DciBlock{9}, blocks == 2 ? DciBlock{17} : DciBlock::disabled()},
          .precoding = precoding};
}

std::optional<Transmission> meaning(int mode, int ports, const Dci& dci, bool on_port7 = false) {
  return transmission_for({.ports = ports}, {.transmission_mode = mode}, user_rnti, dci, {}, on_port7);
}

TEST(TransportBlock, SizesFollowTheTablesForEachNumberOfLayers) {
  EXPECT_EQ(transport_block_size(0, 1), 16);
  EXPECT_EQ(transport_block_size(6, 1), 328);
  EXPECT_EQ(transport_block_size(26, 100), 75376);
  EXPECT_EQ(transport_block_size(26, 25, 2), 36696);
  EXPECT_EQ(transport_block_size(26, 100, 2), 149776);
  EXPECT_EQ(transport_block_size(26, 100, 4), 299856);
  for (int layers = 2; layers <= max_layers; ++layers) {
    for (int index = 0; index <= max_tbs_index; ++index) {
      for (int prbs = 110 / layers + 1; prbs <= max_prb; ++prbs) {
        const double ratio = 1.0 * transport_block_size(index, prbs, layers) / transport_block_size(index, prbs);
        ASSERT_NEAR(ratio / layers, 1, 0.022) << index << " " << prbs;
      }
    }
  }
}

TEST(TransportBlock, TheSoftBufferFollowsCategoryModeAndProcesses) {
  const auto n_ir = [](int category, int mode, int max_rank = 4, const Cell& cell = {}) {
    return soft_buffer_size(cell, {.transmission_mode = mode, .category = category, .max_rank = max_rank});
  };
  const std::array<int, 8> release8 = {31296, 154656, 154656, 228384, 458400, 228384, 228384, 458400};
  const std::array<int, 8> mode9 = {15648, 77328, 77328, 114192, 229200, 228384, 228384, 449784};
  for (int category = 1; category <= 8; ++category) {
    SCOPED_TRACE(category);
    for (const int mode : {1, 2, 5, 6, 7}) EXPECT_EQ(n_ir(category, mode), release8[category - 1]);
    for (const int mode : {3, 4, 8}) EXPECT_EQ(n_ir(category, mode), release8[category - 1] / 2);
    EXPECT_EQ(n_ir(category, 9), mode9[category - 1]);
  }
  EXPECT_EQ(n_ir(6, 9, 2), 114192) << "K_C is 2.";
  EXPECT_EQ(n_ir(1, 1, 2, {.duplex = Duplex::tdd, .tdd = {1}}), 250368 / 7);
  EXPECT_EQ(n_ir(1, 1, 2, {.duplex = Duplex::tdd, .tdd = {2}}), 250368 / 8) << "M_limit";
  EXPECT_FALSE(soft_buffer_size({}, {.category = std::nullopt}));
}

TEST(Transmission, TheSwapFlagMovesBlocksBetweenCodewords) {
  Dci dci = assignment(4, 2, 17);
  dci.swap = true;
  const auto three_layers = meaning(4, 4, dci);
  ASSERT_TRUE(three_layers);
  EXPECT_THAT(three_layers->codewords,
              ElementsAre(FieldsAre(1, Modulation::qam64, 3112, 0, 1), FieldsAre(0, Modulation::qpsk, 3112, 0, 2)));
  dci.blocks[0] = DciBlock::disabled();
  dci.blocks[1].mcs = 30;
  dci.precoding = 1;
  EXPECT_THAT(meaning(4, 4, dci)->codewords, ElementsAre(FieldsAre(1, Modulation::qam16, std::nullopt, 0, 1)));
}

TEST(Transmission, PrecodingInformationFollowsItsTables) {
  struct Row {
    int mode, ports, blocks, value;
    Scheme scheme;
    int layers, precoder;
  };
  using enum Scheme;
  for (const Row row : {Row{4, 2, 1, 0, transmit_diversity, 1, 0},
                        {4, 2, 1, 4, codebook, 1, 3},
                        {4, 2, 2, 0, codebook, 2, 1},
                        {4, 4, 1, 16, codebook, 1, 15},
                        {4, 4, 1, 18, codebook, 2, 0},
                        {4, 4, 2, 32, codebook, 3, 15},
                        {4, 4, 2, 49, codebook, 4, 15},
                        {3, 2, 1, 0, transmit_diversity, 1, 0},
                        {3, 2, 2, 0, large_delay_cdd, 2, 0},
                        {3, 4, 1, 1, large_delay_cdd, 2, 0},
                        {3, 4, 2, 2, large_delay_cdd, 4, 0},
                        {5, 4, 1, 11, codebook, 1, 11},
                        {6, 2, 1, 2, codebook, 1, 2},
                        {7, 2, 1, 0, port5, 1, 0}}) {
    const auto transmission = meaning(row.mode, row.ports, assignment(row.mode, row.blocks, row.value));
    ASSERT_TRUE(transmission) << row.mode << " " << row.value;
    EXPECT_THAT(std::tie(transmission->scheme, transmission->layers, transmission->precoder),
                FieldsAre(row.scheme, row.layers, row.precoder));
  }
  for (const int value : {17, 34, 35, 63}) EXPECT_FALSE(meaning(4, 4, assignment(4, 1, value))) << value;
  for (const int value : {16, 33, 50, 51}) EXPECT_FALSE(meaning(4, 4, assignment(4, 2, value))) << value;
  EXPECT_FALSE(meaning(4, 2, assignment(4, 2, 2)));
  EXPECT_FALSE(meaning(3, 4, assignment(3, 1, 2)));
  EXPECT_FALSE(meaning(3, 2, assignment(4, 1))) << "another mode's format";
}

TEST(Transmission, Format2cPutsOneCodewordOnUpToFourLayers) {
  const std::array<int, 7> layers = {1, 1, 1, 1, 2, 3, 4};
  const std::array<int, 7> sizes = {1544, 1544, 1544, 1544, 3112, 4776, 6200};
  for (int value = 0; value < 7; ++value) {
    const auto transmission = meaning(9, 2, assignment(9, 1, value));
    ASSERT_TRUE(transmission);
    EXPECT_THAT(transmission->codewords, ElementsAre(FieldsAre(0, Modulation::qpsk, sizes[value], 0, layers[value])));
    EXPECT_EQ(transmission->first_port, value == 2 || value == 3 ? 8 : 7);
    EXPECT_EQ(transmission->scrambling_identity, value == 1 || value == 3 ? 1 : 0);
  }
  EXPECT_FALSE(meaning(9, 2, assignment(9, 1, 7)));
  EXPECT_EQ(meaning(9, 2, assignment(9, 2, 3))->layers, 4);
  EXPECT_FALSE(meaning(9, 2, assignment(9, 2, 4))) << "five layers";
}

TEST(Transmission, Format1aFallsBackByModeAndReferenceSignal) {
  const Dci dci{.allocation = Allocation::contiguous(0, 4)};
  EXPECT_EQ(meaning(9, 1, dci)->scheme, Scheme::single_port);
  EXPECT_EQ(meaning(8, 2, dci)->scheme, Scheme::transmit_diversity);
  EXPECT_EQ(meaning(8, 2, dci, true)->scheme, Scheme::dmrs);
  EXPECT_EQ(meaning(7, 2, dci, true)->scheme, Scheme::transmit_diversity);
}

TEST(Transmission, EveryRankOfEveryModeCanBeSignalled) {
  for (int mode = 1; mode <= 9; ++mode) {
    for (const int ports : {2, 4}) {
      const Cell cell{.ports = ports};
      const int highest = highest_rank(cell, {.transmission_mode = mode, .max_rank = 4});
      EXPECT_EQ(highest, (std::array{1, 1, ports, ports, 1, 1, 1, 2, 4}[mode - 1]));
      for (int rank = 1; rank <= highest; ++rank) {
        Dci dci = assignment(mode, std::min(rank, 2));
        const SpatialChoice choice{.rank = rank, .precoder = 2, .first_port = rank == 1 ? 8 : 7, .shared_power = true};
        ASSERT_TRUE(set_spatial_fields(cell, choice, dci)) << mode << " " << rank;
        const Transmission transmission = *meaning(mode, ports, dci);
        EXPECT_EQ(transmission.layers, rank);
        EXPECT_EQ(transmission.precoder, 4 <= mode && mode <= 6 ? 2 : 0);
        EXPECT_EQ(transmission.first_port, mode >= 8 ? choice.first_port : 7);
        EXPECT_NEAR(transmission.power_offset_db, mode == 5 ? -3.01 : 0, 0.001);
      }
    }
  }
  Dci two_blocks = assignment(4, 2);
  EXPECT_FALSE(set_spatial_fields({.ports = 2}, {.rank = 1}, two_blocks));
}

TEST(Transmission, DwptsHasSmallerBlocksOrNone) {
  Cell cell{.duplex = Duplex::tdd, .tdd = {1, 7}};
  EXPECT_EQ(transmission_for(cell, {}, user_rnti, assignment(1, 1), {1})->codewords[0].size_bits, 1096);
  EXPECT_FALSE(transmission_for(cell, {}, user_rnti, assignment(1, 1), {2}));
  cell.tdd.special_subframe = 5;
  EXPECT_FALSE(transmission_for(cell, {}, user_rnti, assignment(1, 1), {1}));
}

TEST(Transmission, BroadcastHasItsOwnSizesAndRedundancyVersions) {
  Dci dci{.allocation = {.type = AllocationType::distributed_gap1, .length = 8}, .blocks = {{{10}}}, .tpc = 1};
  const auto codeword = [&](int sfn) {
    return transmission_for({}, {}, si_rnti, dci, Subframe::at(sfn, 5))->codewords[0];
  };
  EXPECT_THAT(codeword(0), FieldsAre(0, Modulation::qpsk, 504, 0, 1));
  dci.format = DciFormat::f1c;
  EXPECT_EQ(codeword(0).size_bits, 280);
  for (int k = 0; k < 4; ++k) EXPECT_EQ(codeword(8 + 2 * k).redundancy_version, (std::array{0, 2, 3, 1}[k]));
}

TEST(UplinkGrant, ARetransmissionKeepsSizeAndModulation) {
  Dci dci{.format = DciFormat::f0, .allocation = Allocation::contiguous(2, 10), .blocks = {{{21}}}, .cyclic_shift = 3};
  EXPECT_EQ(uplink_grant_for({}, dci)->modulation, Modulation::qam16);
  const auto first = uplink_grant_for({.enable_64qam = true}, dci);
  EXPECT_THAT(first, Optional(FieldsAre(2, 10, Modulation::qam64, 4264, 0, 3, std::nullopt, false)));
  dci.allocation.length = 5;
  dci.blocks[0].mcs = 30;
  EXPECT_THAT(uplink_grant_for({}, dci, first),
              Optional(FieldsAre(2, 5, Modulation::qam64, 4264, 2, 3, std::nullopt, false)));
  EXPECT_FALSE(uplink_grant_for({}, dci));
  dci.allocation.length = 7;
  EXPECT_FALSE(uplink_grant_for({}, dci, first));
  EXPECT_EQ(widest_pusch(23), 20);
}

TEST(UplinkGrant, ARandomAccessResponseGivesMsg3) {
  constexpr std::uint32_t bits = 0b0'1110001101'0010'011'1'0;
  const RarGrant grant = unpack_rar_grant(bits);
  EXPECT_THAT(grant, FieldsAre(false, 0b1110001101, 2, 3, true, false));
  EXPECT_EQ(pack_rar_grant(grant), bits);
  EXPECT_THAT(uplink_grant_for({.prb = 6}, grant),
              Optional(FieldsAre(1, 3, Modulation::qpsk, 144, 0, 0, std::nullopt, false)));
  EXPECT_THAT(uplink_grant_for({.prb = 100}, grant),
              Optional(FieldsAre(9, 10, Modulation::qpsk, 424, 0, 0, std::nullopt, false)));
  EXPECT_EQ(msg3_subframe({}, {3}, true).count, 10);
  const Cell tdd{.duplex = Duplex::tdd, .tdd = {2}};
  EXPECT_EQ(msg3_subframe(tdd, {3}, false).count, 12);
  EXPECT_EQ(msg3_subframe(tdd, {3}, true).count, 17);
}

// For RNTI 1, Y_0 is 39827 and Y_1 is 39827^2 mod 65537 = 63455.
TEST(ControlResources, SearchSpacesAreHashedAndHaveNoRepeats) {
  const SearchSpace space = ue_search_space(20, {1}, {1});
  ASSERT_EQ(space.size(), 16);
  EXPECT_THAT(space[0], FieldsAre(15, 1));
  EXPECT_THAT(space[5], FieldsAre(0, 1));
  EXPECT_THAT(space[6], FieldsAre(10, 2));
  EXPECT_THAT(space[14], FieldsAre(8, 8));
  EXPECT_THAT(ue_search_space(2, {1}, {0}), ElementsAre(FieldsAre(1, 1), FieldsAre(0, 1), FieldsAre(0, 2)));
  EXPECT_THAT(common_search_space(10), ElementsAre(FieldsAre(0, 4), FieldsAre(4, 4), FieldsAre(0, 8)));
}

TEST(ControlResources, ThePhichFollowsFromTheLowestPrbAndTheCyclicShift) {
  EXPECT_THAT(phich_resource({.prb = 25}, {4}, 14, 7), FieldsAre(1, 2));
  EXPECT_THAT(phich_resource({.cyclic_prefix = CyclicPrefix::extended, .prb = 25}, {4}, 14, 6), FieldsAre(4, 3));
  const Cell tdd{.duplex = Duplex::tdd, .prb = 25, .tdd = {0}};
  EXPECT_THAT(phich_resource(tdd, {3}, 14, 7), FieldsAre(1, 2));
  EXPECT_THAT(phich_resource(tdd, {9}, 14, 7), FieldsAre(5, 2));
}

TEST(ControlResources, SrOccasionsFollowTable10_1_5_1) {
  for (const auto& [index, period, offset] :
       {std::array{4, 5, 4}, {5, 10, 0}, {34, 20, 19}, {36, 40, 1}, {154, 80, 79}, {156, 2, 1}, {157, 1, 0}}) {
    EXPECT_EQ(sr_config_index(period, offset), index);
    for (Subframe t; t.count < 160; ++t) EXPECT_EQ(is_sr_occasion({0, index}, t), t.count % period == offset);
  }
}

}  // namespace
}  // namespace lte_relay::procedures
