#include <gmock/gmock.h>

#include <map>
#include <random>
#include <string>

#include "l1/procedures/channel_state.hpp"
#include "l1/procedures/cqi.hpp"

namespace lte_relay::procedures {
namespace {

using ::testing::HasSubstr;
using ::testing::Optional;
using Kind = CsiOccasion::Kind;
using enum AperiodicCsiMode;

CsiSetup setup_of(int prb, int ports, int mode, const CsiConfig& csi = {}) {
  return {{.cell = {.prb = prb, .ports = ports}}, {.transmission_mode = mode, .csi = csi}};
}

template <typename Bits>
Bits bits_from(std::string_view text) {
  Bits bits;
  for (const char digit : text) {
    if (digit != ' ') bits.push_back(digit == '1' ? 1 : 0);
  }
  return bits;
}

CsiBits bits(std::string_view rank, std::string_view cqi) {
  return {bits_from<phy::RankBits>(rank), bits_from<phy::CqiBits>(cqi)};
}

/// R, W or the bandwidth part for each subframe.
std::string timeline(const CsiSetup& setup, int first, int count) {
  std::string text;
  for (Subframe subframe{first}; subframe.count < first + count; ++subframe) {
    const auto due = periodic_csi_due(setup, subframe);
    text += !due                          ? '.'
            : due->kind == Kind::rank     ? 'R'
            : due->kind == Kind::wideband ? 'W'
                                          : "0123"[due->bandwidth_part];
  }
  return text;
}

TEST(Cqi, FollowsTable7_2_3_1) {
  const std::vector<double> table = {0,      0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766,
                                     1.9141, 2.4063, 2.7305, 3.3223, 3.9023, 4.5234, 5.1152, 5.5547};
  for (int cqi = 0; cqi <= max_cqi; ++cqi) EXPECT_NEAR(cqi_efficiency(cqi), table[cqi], 1e-4) << cqi;
}

TEST(CsiSchedule, IndicesFollowTables7_2_2_1) {
  for (const auto& [index, period] : std::map<int, CsiPeriod>{
           {1, {2, 1}}, {6, {5, 4}}, {37, {40, 0}}, {316, {160, 159}}, {318, {32, 0}}, {541, {128, 127}}}) {
    EXPECT_EQ(cqi_period(Duplex::fdd, index), period);
    EXPECT_EQ(cqi_config_index(Duplex::fdd, period), index);
  }
  for (const auto& [index, period] :
       std::map<int, CsiPeriod>{{0, {1, 0}}, {5, {5, 4}}, {16, {20, 0}}, {315, {160, 159}}}) {
    EXPECT_EQ(cqi_period(Duplex::tdd, index), period);
    EXPECT_EQ(cqi_config_index(Duplex::tdd, period), index);
  }
  for (const auto& [index, period] :
       std::map<int, CsiPeriod>{{160, {1, -160}}, {161, {2, 0}}, {484, {8, -1}}, {965, {32, -160}}}) {
    EXPECT_EQ(rank_period(index), period);
    EXPECT_EQ(rank_config_index(period), index);
  }
  EXPECT_FALSE(cqi_period(Duplex::fdd, 317) || cqi_period(Duplex::fdd, 542) || cqi_period(Duplex::tdd, 316) ||
               rank_period(966));
  EXPECT_FALSE(cqi_config_index(Duplex::tdd, {32, 0}) || rank_config_index({3, 0}) || rank_config_index({0, 0}) ||
               rank_config_index({2, 1}));
}

TEST(CsiSchedule, ReportsTakeTurns) {
  EXPECT_EQ(timeline(setup_of(25, 2, 4, {.periodic = {{.config_index = 3, .rank_index = 162}}}), 0, 20),
            "RW....W...RW....W...");
  EXPECT_EQ(timeline(setup_of(25, 2, 4, {.periodic = {{.config_index = 3, .rank_index = 161}}}), 0, 20),
            ".R....W....R....W...");
  EXPECT_EQ(timeline(setup_of(25, 2, 2, {.periodic = {{.config_index = 3, .rank_index = 162}}}), 0, 10), ".W....W...");

  // H is 7, so the last cycle before SFN 0 is cut short.
  const CsiSetup subbands =
      setup_of(50, 2, 4, {.periodic = {{.config_index = 1, .rank_index = 1, .subband_cycles = 2}}});
  EXPECT_EQ(timeline(subbands, 0, 18), "RW.0.1.2.0.1.2RW.0");
  EXPECT_EQ(timeline(subbands, 10234, 10), "RW.0.1RW.0");

  const CsiSetup tdd({.cell = {.duplex = Duplex::tdd}}, {.csi = {.periodic = {{.config_index = 0}}}});
  EXPECT_EQ(timeline(tdd, 0, 10), "..WW...WW.");
}

TEST(CsiSchedule, BandwidthPartsCoverTheSubbands) {
  const std::map<int, std::vector<int>> sizes = {
      {15, {2, 2}}, {25, {4, 3}}, {50, {3, 3, 3}}, {75, {3, 3, 2, 2}}, {100, {4, 3, 3, 3}}};
  for (const auto& [prb, parts] : sizes) {
    ASSERT_EQ(bandwidth_parts(prb), std::ssize(parts));
    int begin = 0;
    for (int j = 0; j < std::ssize(parts); begin += parts[j++])
      EXPECT_EQ(bandwidth_part(prb, j), (BandRange{begin, begin + parts[j]}));
    EXPECT_EQ(configured_subbands(prb).prbs(begin - 1).end, prb);
  }
}

TEST(CsiReport, SizesFollowTs36_212) {
  struct Row {
    int prb, ports, mode;
    std::optional<AperiodicCsiMode> aperiodic;
    Kind kind;
    int rank, rank_bits, cqi_bits;
  };
  const std::vector<Row> rows = {{6, 1, 1, {}, Kind::wideband, 1, 0, 4},
                                 {25, 4, 3, {}, Kind::wideband, 3, 0, 4},
                                 {25, 2, 4, {}, Kind::wideband, 1, 0, 6},
                                 {25, 2, 4, {}, Kind::wideband, 2, 0, 8},
                                 {25, 4, 4, {}, Kind::wideband, 1, 0, 8},
                                 {25, 4, 4, {}, Kind::wideband, 3, 0, 11},
                                 {15, 2, 2, {}, Kind::subband, 1, 0, 5},
                                 {100, 4, 4, {}, Kind::subband, 2, 0, 9},
                                 {25, 2, 3, {}, Kind::rank, 2, 1, 0},
                                 {25, 4, 4, {}, Kind::rank, 4, 2, 0},
                                 {100, 1, 1, mode3_0, Kind::aperiodic, 1, 0, 30},
                                 {50, 2, 3, mode3_0, Kind::aperiodic, 2, 1, 22},
                                 {25, 2, 4, mode3_1, Kind::aperiodic, 1, 1, 20},
                                 {100, 4, 4, mode3_1, Kind::aperiodic, 2, 2, 64},
                                 {50, 2, 4, mode1_2, Kind::aperiodic, 2, 1, 17},
                                 {100, 4, 6, mode1_2, Kind::aperiodic, 1, 0, 56},
                                 {25, 1, 1, mode2_0, Kind::aperiodic, 1, 0, 15},
                                 {100, 4, 4, mode2_2, Kind::aperiodic, 2, 2, 38}};
  for (const Row& row : rows) {
    SCOPED_TRACE(&row - rows.data());
    const CsiSetup setup = setup_of(row.prb, row.ports, row.mode, {.aperiodic = row.aperiodic});
    EXPECT_EQ(rank_bit_count(setup, {row.kind}), row.rank_bits);
    EXPECT_EQ(cqi_bit_count(setup, {row.kind}, row.rank), row.cqi_bits);
  }
  EXPECT_EQ(rank_bit_count({{.cell = {.ports = 4}}, {.transmission_mode = 4, .category = 3}}, {Kind::rank}), 1);
}

// TS 36.212 5.2.2.6 goes by "ue-Category (without suffix)", unless mode 9 has a MIMO capability to go by.
TEST(CsiReport, TheRiOfARelease10CategoryHasTheSizeOfItsRelease8One) {
  const auto bits = [](int mode, int category, int max_rank) {
    phy::CellConfig config{.cell = {.ports = 4}};
    config.csi_rs = {.ports = 4};
    LinkConfig link{.transmission_mode = mode, .category = category, .max_rank = max_rank};
    link.csi.pmi_ri_report = true;
    return rank_bit_count({config, link}, {Kind::rank});
  };
  for (const int mode : {3, 4, 8}) {
    EXPECT_EQ(bits(mode, 5, 4), 2);
    EXPECT_EQ(bits(mode, 6, 4), 1);
    EXPECT_EQ(bits(mode, 7, 4), 1);
    EXPECT_EQ(bits(mode, 8, 4), 2);
  }
  EXPECT_EQ(bits(9, 6, 2), 1);
  EXPECT_EQ(bits(9, 6, 4), 2);
}

TEST(CsiReport, BitsAreThoseWorkedOutFromTheTables) {
  const auto expect = [](const CsiSetup& setup, CsiOccasion occasion, const CsiReport& report,
                         const CsiBits& expected) {
    const CsiBits packed = pack_csi(setup, occasion, report);
    EXPECT_EQ(packed.rank, expected.rank);
    EXPECT_EQ(packed.cqi, expected.cqi);
  };
  expect(setup_of(25, 4, 4), {Kind::rank}, {.rank = 3}, bits("10", ""));
  expect(setup_of(25, 4, 4), {Kind::wideband}, {.rank = 2, .wideband_cqi = {9, 12}, .wideband_pmi = 13},
         bits("", "1001 101 1101"));
  expect(setup_of(25, 2, 4), {Kind::wideband}, {.rank = 2, .wideband_cqi = {12, 2}, .wideband_pmi = 1},
         bits("", "1100 011 1"));
  expect(setup_of(25, 1, 1), {Kind::subband, 1}, {.selected = 1 << 6, .selected_cqi = {7}}, bits("", "0111 10"));
  expect(setup_of(15, 2, 4, {.aperiodic = mode3_1}), aperiodic_csi,
         {.rank = 2, .wideband_cqi = {8, 5}, .wideband_pmi = 1, .subband_cqi = {{{8, 9}, {9, 5}, {10, 1}, {7, 6}}}},
         bits("1", "1000 00 01 10 11  0101 10 00 11 01  1"));
  expect(setup_of(15, 2, 6, {.aperiodic = mode1_2}), aperiodic_csi, {.wideband_cqi = {3}, .subband_pmi = {3, 0, 1, 2}},
         bits("", "0011 11 00 01 10"));
  // Subbands 2, 3 and 7 of 8 give r = C(6, 3) + C(5, 2) + C(1, 1) = 31.
  expect(setup_of(15, 2, 4, {.aperiodic = mode2_2}), aperiodic_csi,
         {.rank = 2, .wideband_cqi = {8, 5}, .wideband_pmi = 1, .selected = 0b01000110, .selected_cqi = {8, 8}},
         bits("1", "1000 00 0101 10 011111 1 0"));
}

TEST(CsiReport, AnyBitsAreRefusedOrMeanAReportThatSurvivesPacking) {
  std::mt19937 random(1);
  int understood = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    const CsiConfig csi{.aperiodic = static_cast<AperiodicCsiMode>(random() % 5),
                        .codebook_restriction = ~(1ULL << random() % 64)};
    const CsiSetup setup = setup_of(standard_widths[random() % 6], 1 << random() % 3, 1 + random() % 9, csi);
    const CsiOccasion occasion{static_cast<Kind>(random() % 4),
                               static_cast<int>(random() % bandwidth_parts(setup.cell.prb))};
    CsiBits received;
    for (int i = 0; i < rank_bit_count(setup, occasion); ++i) received.rank.push_back(random() % 2);
    const int rank = rank_of(as_span(received.rank));
    for (int i = 0; i < cqi_bit_count(setup, occasion, rank); ++i) received.cqi.push_back(random() % 2);

    const auto report = unpack_csi(setup, occasion, rank, received);
    ChannelState state;
    state.apply(setup, occasion, received, {});
    ASSERT_LE(state.cqi_at({setup.cell.prb - 1}, 1), max_cqi);
    if (!report) continue;
    ++understood;
    ASSERT_EQ(unpack_csi(setup, occasion, rank, pack_csi(setup, occasion, *report)), report) << trial;
  }
  EXPECT_GT(understood, 2000) << "most trials must get as far as the comparison";
}

TEST(CsiSetup, RestrictionFollowsTables7_2_1b_And1c) {
  const CsiSetup two = setup_of(25, 2, 4, {.codebook_restriction = 0b100000});
  EXPECT_TRUE(two.allows(2, 1));
  EXPECT_FALSE(two.allows(2, 0) || two.allows(1));
  EXPECT_EQ(two.codebook_index(2, 1), 2);
  EXPECT_EQ(two.lowest_rank(), 2);
  EXPECT_TRUE(setup_of(25, 4, 4, {.codebook_restriction = 1ULL << 37}).allows(3, 5));
  EXPECT_EQ(setup_of(25, 4, 3, {.codebook_restriction = 0b1100}).lowest_rank(), 3);
}

TEST(CsiSetup, NamesWhyItCouldNeverReport) {
  const auto why = [](int prb, int ports, int mode, const CsiConfig& csi) {
    return why_no_csi(setup_of(prb, ports, mode, csi));
  };
  EXPECT_EQ(why(25, 2, 4, {.periodic = {{.rank_index = 1, .subband_cycles = 1}}, .aperiodic = mode2_2}), std::nullopt);
  EXPECT_THAT(why(6, 1, 1, {.aperiodic = mode3_0}), Optional(HasSubstr("7 PRBs")));
  EXPECT_THAT(why(6, 1, 1, {.periodic = {{.subband_cycles = 1}}}), Optional(HasSubstr("no subbands")));
  EXPECT_THAT(why(25, 2, 3, {.aperiodic = mode3_1}), Optional(HasSubstr("2-0 or 3-0")));
  EXPECT_THAT(why(25, 2, 5, {.aperiodic = mode1_2}), Optional(HasSubstr("mode 3-1")));
  EXPECT_THAT(why(25, 2, 4, {.aperiodic = mode3_1, .codebook_restriction = 0}), Optional(HasSubstr("allows no")));
  EXPECT_THAT(why(25, 2, 6, {.aperiodic = mode3_1, .codebook_restriction = 0x3f}), Optional(HasSubstr("4 bits")));
  EXPECT_THAT(why(25, 2, 4, {.periodic = {{.config_index = 317}}}), Optional(HasSubstr("reserved")));
  EXPECT_THAT(why(25, 2, 4, {.periodic = {{.rank_index = 20}}}), Optional(HasSubstr("20 ms early")));
  EXPECT_THAT(why(25, 2, 4, {.periodic = {{.rank_index = 0}}}), Optional(HasSubstr("wideband CQI never")));
  const phy::CellConfig tdd{.cell = {.duplex = Duplex::tdd, .tdd = {.uplink_downlink = 3}}};
  EXPECT_THAT(why_no_csi({tdd, {.csi = {.periodic = {{.config_index = 3}}}}}), Optional(HasSubstr("period of 5")));
  EXPECT_THAT(why_no_csi({tdd, {.csi = {.periodic = {{.config_index = 6}}}}}), Optional(HasSubstr("uplink subframe")));
  EXPECT_THAT(why_no_csi({{.csi_rs = {{.ports = 8}}}, {.transmission_mode = 9, .csi = {.aperiodic = mode3_1}}}),
              Optional(HasSubstr("8 CSI-RS")));
}

TEST(ChannelState, ARankCountsOnceItsCqiHasCome) {
  const CsiSetup setup = setup_of(25, 2, 4);
  ChannelState state;
  EXPECT_FALSE(state.updated());
  ASSERT_TRUE(state.apply(setup, {Kind::wideband}, bits("", "1100 11"), {5}));
  ASSERT_TRUE(state.apply(setup, {Kind::rank}, bits("1", ""), {9}));
  EXPECT_EQ(state.periodic_rank(setup), 2);
  EXPECT_EQ(state.rank(), 1);
  EXPECT_EQ(state.wideband_precoder(), 3);
  EXPECT_FALSE(state.apply(setup, {Kind::wideband}, bits("", "0001 11"), {10}));
  EXPECT_EQ(state.updated(), Subframe{5});

  ASSERT_TRUE(state.apply(setup, {Kind::wideband}, bits("", "1000 110 0"), {15}));
  ASSERT_TRUE(state.apply(setup, {Kind::subband, 1}, bits("", "1011 000 10"), {20}));
  EXPECT_FALSE(state.apply(setup, {Kind::subband, 1}, bits("", "1011 000 11"), {25})) << "the part has three subbands";
  EXPECT_EQ(state.rank(), 2);
  EXPECT_EQ(state.precoder_at({0}), 1);
  EXPECT_EQ(state.cqi_at({23}, 1), 10);
  EXPECT_EQ(state.cqi_at({24}, 0), 11);
}

TEST(ChannelState, SpreadsAperiodicReportsOverThePrbs) {
  ChannelState state;
  ASSERT_TRUE(
      state.apply(setup_of(15, 2, 3, {.aperiodic = mode3_0}), aperiodic_csi, bits("1", "1000 00 01 10 11"), {}));
  EXPECT_THAT((std::array{state.cqi_at({3}), state.cqi_at({4}), state.cqi_at({8}, 1), state.cqi_at({14})}),
              ::testing::ElementsAre(8, 9, 10, 7));
  EXPECT_FALSE(state.precoder_at({0}));

  ASSERT_TRUE(state.apply(setup_of(15, 2, 6, {.aperiodic = mode1_2}), aperiodic_csi, bits("", "0011 11 01 01 10"), {}));
  EXPECT_EQ(state.wideband_precoder(), 1);
  EXPECT_EQ(state.precoder_at({12}), 2);

  const CsiSetup selecting = setup_of(15, 2, 6, {.aperiodic = mode2_2});
  EXPECT_FALSE(state.apply(selecting, aperiodic_csi, bits("", "1000 10 111000 00 11"), {}))
      << "there are 56 selections";
  ASSERT_TRUE(state.apply(selecting, aperiodic_csi, bits("", "1000 10 011111 00 11"), {}));
  for (int n = 0; n < 15; ++n) {
    const bool selected = n / 2 == 1 || n / 2 == 2 || n / 2 == 6;
    EXPECT_EQ(state.cqi_at({n}), selected ? 11 : 8) << n;
    EXPECT_EQ(state.precoder_at({n}), selected ? 3 : 0) << n;
  }
}

}  // namespace
}  // namespace lte_relay::procedures
