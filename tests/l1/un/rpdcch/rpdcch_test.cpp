#include <fmt/format.h>
#include <gmock/gmock.h>

#include <map>
#include <string>

#include "l1/procedures/pdsch_for.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::un {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::EndsWith;
using ::testing::StartsWith;

procedures::Connection relay(std::initializer_list<int> vrbs, bool interleaved) {
  procedures::Connection connection{.rnti = {0x1234}, .link = {.transmission_mode = 2}, .un = UnConfig{}};
  connection.un->rpdcch.interleaved = interleaved;
  for (const int vrb : vrbs) connection.un->rpdcch.vrbs.push_back({vrb});
  return connection;
}

// As symbol:subcarrier.
std::string res_text(const RpdcchMap& map, const procedures::Candidate& candidate) {
  std::array<phy::Re, phy::max_dci_res> room;
  std::string text;
  for (const phy::Re re : map.place(candidate, room).res) text += fmt::format("{}:{} ", re.symbol, re.subcarrier);
  return text;
}

std::string scrambled_text(const RpdcchMap& map, const procedures::Candidate& candidate,
                           std::string_view payload_text) {
  std::vector<Bit> payload;
  for (const char digit : payload_text) payload.push_back(digit - '0');
  std::array<phy::Re, phy::max_dci_res> res;
  std::array<Sample, phy::max_dci_res> symbols;
  std::string text;
  for (const Sample symbol : phy::dci_symbols(map.place(candidate, res), payload, {0x1234}, symbols)) {
    text += fmt::format("{:d}{:d}", symbol.real() < 0, symbol.imag() < 0);
  }
  return text;
}

int level_1_bits(const phy::CellConfig& config, const procedures::Connection& connection, Slot slot,
                 Subframe subframe = {1}) {
  return rpdcch_candidates(config, connection, subframe, slot).front().coded_bits;
}

// The known answers of the first two tests come from an independent model of the donor.
TEST(RpdcchMap, WithoutInterleavingRunsAcrossThePrbsFirst) {
  const RpdcchMap map({{.pci = {17}, .ports = 2}}, relay({0, 1, 2, 3}, false), Subframe::at(631, 3), Slot::first);
  const procedures::Candidate candidate = map.candidates()[4];
  EXPECT_EQ(candidate, (procedures::Candidate{Slot::first, false, 2, 0, 176, 0b11}));
  EXPECT_THAT(res_text(map, candidate), ::testing::HasSubstr("3:11 3:12 3:13"));
  EXPECT_THAT(res_text(map, candidate), ::testing::HasSubstr("3:22 3:23 4:0 4:1 4:3 4:4"));
}

TEST(RpdcchMap, WithInterleavingMatchesKnownAnswers) {
  const phy::CellConfig config{{.pci = {17}, .prb = 15, .ports = 2}};
  const procedures::Connection connection = relay({2, 3, 4, 5}, true);
  const RpdcchMap first(config, connection, Subframe::at(528, 7), Slot::first);
  const procedures::Candidate assignment{Slot::first, false, 2, 2, 144, 0b111100};
  EXPECT_THAT(first.candidates(), ::testing::Contains(assignment));
  EXPECT_THAT(res_text(first, assignment), StartsWith("6:44 6:45 6:46 6:47 6:68 6:69 6:70 6:71 4:30 4:31 4:33 4:34 "
                                                      "4:54 4:55 4:57 4:58 4:42 4:43 4:45 4:46 4:66 4:67 4:69 4:70"));
  EXPECT_THAT(scrambled_text(first, assignment, "01001111110001011000110"),
              StartsWith("001100001011111010111010000010100111110101000000"));

  const RpdcchMap second(config, connection, Subframe::at(528, 7), Slot::second);
  const procedures::Candidate grant{Slot::second, false, 2, 2, 144, 0b111100};
  EXPECT_THAT(res_text(second, grant), StartsWith("8:48 8:49 8:50 8:51 8:24 8:25 8:26 8:27 12:40 12:41 12:42 12:43"));
  EXPECT_THAT(scrambled_text(second, grant, "0011010101011000100000"),
              StartsWith("011001011100110111001011111011101110010111011001"));
}

TEST(RpdcchMap, CandidatesWrapRoundTheSetAndNeverExceedIt) {
  std::vector<unsigned long> prbs;
  for (const procedures::Candidate& candidate : rpdcch_candidates({}, relay({1, 2, 4}, false), {1}, Slot::first)) {
    prbs.push_back(candidate.prbs.to_ulong());
  }
  EXPECT_THAT(prbs, ElementsAre(0b00010, 0b00100, 0b10000, 0b00110, 0b10010, 0b10100));
}

TEST(RpdcchMap, ItsSymbolsDoNotDependOnTheStartSymbol) {
  for (const int start : {2, 3}) {
    for (const bool aligned : {false, true}) {
      procedures::Connection connection = relay({0}, false);
      connection.un->dl_start_symbol = start;
      connection.un->time_aligned = aligned;
      const RpdcchMap first({}, connection, {1}, Slot::first), second({}, connection, {1}, Slot::second);
      EXPECT_THAT(res_text(first, first.candidates()[0]), AllOf(StartsWith("3:0 "), EndsWith(" 6:11 ")));
      EXPECT_THAT(res_text(second, second.candidates()[0]),
                  AllOf(StartsWith("7:"), EndsWith(aligned ? " 12:11 " : " 13:11 ")));
    }
  }
}

TEST(RpdcchMap, BothFormsHaveTheCandidatesOfTable7_4_2_1) {
  const auto places = [](bool interleaved, Slot slot) {
    procedures::Connection connection = relay({}, interleaved);
    for (int vrb = 0; vrb < 20; ++vrb) connection.un->rpdcch.vrbs.push_back({vrb});
    std::map<int, std::vector<int>> firsts;
    for (const procedures::Candidate& one : rpdcch_candidates({}, connection, {1}, slot))
      firsts[one.level].push_back(one.first);
    return firsts;
  };
  using Places = std::map<int, std::vector<int>>;
  EXPECT_EQ(places(false, Slot::second),
            (Places{{1, {0, 1, 2, 3, 4, 5}}, {2, {0, 2, 4, 6, 8, 10}}, {4, {0, 4}}, {8, {0, 8}}}));

  // A PRB has 11 REGs in the first slot and 16 in the second, which makes 24 CCEs and 35 (7.4.3).
  constexpr int y = 39827LL * 39827 * 0x1234 % 65537;
  for (const auto& [slot, cces] : {std::pair{Slot::first, 24}, std::pair{Slot::second, 35}}) {
    Places expected;
    for (const int level : {1, 2, 4, 8}) {
      for (int m = 0; m < (level <= 2 ? 6 : 2); ++m) expected[level].push_back(level * ((y + m) % (cces / level)));
    }
    EXPECT_EQ(places(true, slot), expected);
  }
}

TEST(RpdcchMap, WithInterleavingOnePortLeavesRoomForTheSecond) {
  const auto text = [](int ports) {
    const RpdcchMap map({{.pci = {17}, .ports = ports}}, relay({0, 1, 2, 3}, true), {1}, Slot::second);
    return res_text(map, map.candidates().back());
  };
  EXPECT_EQ(text(1), text(2));
  EXPECT_NE(text(4), text(2));
}

TEST(RpdcchMap, DistributedVrbsHopOnlyWithInterleaving) {
  for (const bool interleaved : {false, true}) {
    RpdcchConfig rpdcch = relay({0}, interleaved).un->rpdcch;
    rpdcch.mapping = VrbMapping::distributed_gap1;
    EXPECT_EQ(rpdcch_prbs({}, rpdcch, Slot::first), PrbSet(1));
    EXPECT_EQ(rpdcch_prbs({}, rpdcch, Slot::second), PrbSet(interleaved ? 1 << 12 : 1));
  }
}

TEST(RpdcchMap, ReferenceSignalsAreReserved) {
  const phy::CellConfig config{{.ports = 2}};
  procedures::Connection connection = relay({0}, false);
  EXPECT_EQ(level_1_bits({{.ports = 1}}, connection, Slot::first), 2 * (48 - 2));
  EXPECT_EQ(level_1_bits({{.ports = 4}}, connection, Slot::second), 2 * (72 - 12));

  connection.link = {.transmission_mode = 9, .max_rank = 4};
  EXPECT_EQ(level_1_bits(config, connection, Slot::first), 2 * (48 - 4 - 12));
  connection.un->readings.mode9_dmrs_reserved_on_crs = false;
  EXPECT_EQ(level_1_bits(config, connection, Slot::first), 2 * (48 - 4));

  connection.link.max_rank = 2;
  connection.un->rpdcch.reference = RpdcchReference::dmrs;
  EXPECT_EQ(level_1_bits(config, connection, Slot::first), 2 * (48 - 4 - 6));
  EXPECT_EQ(level_1_bits(config, connection, Slot::second), 2 * (72 - 8));
  connection.un->time_aligned = false;
  connection.un->donor_mbsfn = true;
  EXPECT_EQ(level_1_bits(config, connection, Slot::second), 2 * (84 - 6));
}

TEST(RpdcchMap, TheReadingsOfZeroPowerCsiRsAreChoices) {
  // Four-port configuration 0 takes subcarriers 3 and 9 of symbols 5 and 6, which leaves pairs across the gaps.
  const phy::CellConfig config{.cell = {.ports = 2}, .zero_power_csi_rs = {{0x8000, 1}}};
  procedures::Connection connection = relay({0}, false);
  EXPECT_EQ(level_1_bits(config, connection, Slot::first), 2 * (48 - 4 - 4));
  EXPECT_EQ(level_1_bits(config, connection, Slot::first, {2}), 2 * (48 - 4));
  connection.un->readings.zero_power_csi_rs_reserved = false;
  EXPECT_EQ(level_1_bits(config, connection, Slot::first), 2 * (48 - 4));

  // Two ports take one RE a symbol, which leaves an odd number.
  const phy::CellConfig odd{.cell = {.ports = 2}, .csi_rs = {{2, 0, 1}}};
  EXPECT_EQ(level_1_bits(odd, connection, Slot::first), 2 * (24 - 4));
  connection.un->readings.diversity_skips_symbols = false;
  EXPECT_EQ(level_1_bits(odd, connection, Slot::first), 2 * (48 - 4 - 2));
}

TEST(RpdcchMap, CsiRsBlocksAWholeEightPortPatternOfRegs) {
  const phy::CellConfig config{.cell = {.ports = 2}, .csi_rs = {{1, 0, 1}}};
  const RpdcchMap map(config, relay({0}, true), {1}, Slot::first);
  const std::string res = res_text(map, map.candidates().front());  // Its nine REGs are all that is left.
  EXPECT_THAT(res, ::testing::HasSubstr("5:0 5:1 5:4 5:5 "));
  EXPECT_THAT(res, ::testing::HasSubstr("6:6 6:7 6:10 6:11 "));
}

TEST(RpdcchMap, TheReadingsOfTheInterleaverDifferOnlyWhereTheyShould) {
  const auto text = [](int pci, VrbMapping mapping, const Readings& readings) {
    procedures::Connection connection = relay({0, 1, 2, 3, 4}, true);
    connection.un->rpdcch.mapping = mapping;
    connection.un->readings = readings;
    const RpdcchMap map({{.pci = {pci}, .ports = 2}}, connection, {1}, Slot::first);
    return res_text(map, map.candidates().back());
  };
  const auto localized = VrbMapping::localized;
  const auto distributed = VrbMapping::distributed_gap1;
  EXPECT_NE(text(3, localized, {}), text(3, localized, {.reg_at_lowest_free_re = false}));
  EXPECT_EQ(text(4, localized, {}), text(4, localized, {.reg_at_lowest_free_re = false}));
  EXPECT_NE(text(4, distributed, {}), text(4, distributed, {.interleave_in_vrb_order = false}));
  EXPECT_EQ(text(4, localized, {}), text(4, localized, {.interleave_in_vrb_order = false}));
}

class PdschForTest : public ::testing::Test {
 protected:
  [[nodiscard]] std::optional<phy::PdschConfig> pdsch(bool mbsfn = false) const {
    return procedures::pdsch_for({{.ports = 2}}, {{1}, 1, mbsfn}, connection.rnti, &connection, dci, candidate);
  }

  procedures::Connection connection = relay({0, 1}, false);
  procedures::Dci dci{.allocation = procedures::Allocation::contiguous(1, 3)};
  procedures::Candidate candidate{.slot = Slot::first, .level = 2, .prbs = 0b11};
};

TEST_F(PdschForTest, TheAssignmentsPrbsCarryDataInTheSecondSlotOnly) {
  EXPECT_THAT(pdsch()->prbs, ElementsAre(PrbSet(0b1100), PrbSet(0b1110)));
  EXPECT_EQ(pdsch()->symbols, (SymbolRange{3, 13}));
  EXPECT_EQ(pdsch()->codewords[0].size_bits, 56);  // That of three whole PRBs.
}

TEST_F(PdschForTest, SymbolsAndDmrsFollowTables5_4_1And5_4_2) {
  connection.link.transmission_mode = 9;
  connection.un->rpdcch.reference = RpdcchReference::dmrs;
  for (const int start : {1, 2, 3}) {
    connection.un->dl_start_symbol = start;
    connection.un->time_aligned = start != 2;
    EXPECT_EQ(pdsch()->symbols, (SymbolRange{start, start == 2 ? 14 : 13}));
    EXPECT_EQ(pdsch()->dmrs.first_slot_only, start != 2);
  }
}

TEST_F(PdschForTest, Ports11To14AreNeverUsed) {
  connection.link = {.transmission_mode = 9, .max_rank = 4};
  dci = {.format = procedures::DciFormat::f2c, .allocation = dci.allocation};
  dci.precoding = 3;  // Four layers (TS 36.212 Table 5.3.3.1.5C-1). The values above it have five to eight.
  EXPECT_EQ(pdsch().value().precoding.layers, 4);
  for (dci.precoding = 4; dci.precoding < 8; ++dci.precoding) EXPECT_FALSE(pdsch());
}

TEST_F(PdschForTest, Format1AFallsBackAsTable7_2_1Says) {
  for (const int mode : {8, 9}) {
    connection.link.transmission_mode = mode;
    connection.un->rpdcch.reference = RpdcchReference::crs;
    EXPECT_EQ(pdsch()->precoding.scheme, phy::Scheme::diversity);
    EXPECT_FALSE(pdsch(true));
    connection.un->rpdcch.reference = RpdcchReference::dmrs;
    EXPECT_EQ(pdsch()->precoding.scheme, phy::Scheme::dmrs);
    EXPECT_EQ(pdsch()->dmrs, (phy::DmrsConfig{7, 0, true}));
  }
}

}  // namespace
}  // namespace lte_relay::un
