#include "l1/un/subframe_plan.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "core/errors.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l1/un/presets.hpp"

namespace lte_relay::un {
namespace {

using ::testing::ElementsAre;
using ::testing::ElementsAreArray;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

Cell tdd_cell(int uplink_downlink) { return {.duplex = Duplex::tdd, .tdd = {uplink_downlink}}; }

// A row of a table by subframe number, with a dot for an empty cell.
template <typename Entry>
std::string frame_row(Entry entry) {
  std::vector<std::string> cells;
  for (Subframe n; n.count < 10; ++n) cells.push_back(entry(n).empty() ? "." : entry(n));
  return fmt::to_string(fmt::join(cells, " "));
}

std::string subframe_row(const procedures::HarqTiming& timing) {
  return frame_row([&](Subframe n) {
    return std::string(timing.is_downlink(n) ? "D" : timing.is_uplink(n) ? "U" : "");
  });
}

std::string grant_row(const procedures::HarqTiming& timing) {
  return frame_row([&](Subframe n) {
    const auto pusch = timing.pusch_subframes(n, 2);
    return pusch.empty() ? "" : std::to_string(pusch[0] - n);
  });
}

std::string ack_row(const procedures::HarqTiming& timing) {
  return frame_row([&](Subframe n) { return fmt::to_string(fmt::join(timing.ack_set(n), ",")); });
}

// Every subframe has its answers, in time, and each process comes round in turn, across the SFN's wrap too.
void expect_consistent(const procedures::HarqTiming& timing) {
  for (Subframe n{10200}; n.count < 10300; ++n) {
    ASSERT_EQ(timing.ack_subframe(n).has_value(), timing.is_downlink(n));
    if (!timing.is_uplink(n)) continue;
    const procedures::GrantOccasion grant = timing.grant_occasion(n);
    ASSERT_TRUE(timing.is_downlink(grant.subframe));
    ASSERT_THAT(timing.pusch_subframes(grant.subframe, grant.uplink_index), ElementsAre(n));
    const Subframe again = timing.retransmission_subframe(n);
    ASSERT_GE(timing.grant_occasion(again).subframe - n, processing_subframes);
    if (const auto phich = timing.phich_subframe(n)) {
      ASSERT_EQ(timing.grant_occasion(again).subframe, phich);
    }
    for (Subframe other = n + 1; other <= again; ++other) {
      if (!timing.is_uplink(other)) continue;
      ASSERT_EQ(timing.uplink_process(other) == timing.uplink_process(n), other == again);
    }
  }
}

TEST(SubframePlan, FddLeavesOutWhatCannotBeMbsfn) {
  const auto plan = SubframePlan::fdd(0b01000000);
  EXPECT_THAT(plan.downlink(), ElementsAre(1, 17, 33));
  EXPECT_THAT(plan.uplink(), ElementsAre(5, 21, 37));
  EXPECT_THAT(SubframePlan::fdd(0b01000000, 1).downlink(), ElementsAre(9, 17, 33));
  EXPECT_TRUE(plan.is_downlink({-7}));
  EXPECT_TRUE(plan.ack_set({6}).empty());
}

TEST(SubframePlan, AllFddPatternsFollowTable7_3_1) {
  const std::vector<std::vector<int>> patterns = {
      {1, 2, 4, 8, 16, 32, 64, 128},
      {3,  5,  6,  9,  10, 12, 17, 18,  20,  24,  33,  34,  36,  40,
       48, 65, 66, 68, 72, 80, 96, 129, 130, 132, 136, 144, 160, 192},
      {7,   11,  13,  14,  19,  21,  22,  25,  26,  28,  35,  37,  38,  41,  42,  44,  49,  50,  52,  56,
       67,  69,  70,  73,  74,  76,  81,  82,  84,  85,  88,  97,  98,  100, 104, 112, 131, 133, 134, 137,
       138, 140, 145, 146, 148, 152, 161, 162, 164, 168, 170, 176, 193, 194, 196, 200, 208, 224},
      {15,  23,  27,  29,  30,  39,  43,  45,  46,  51,  53,  54,  57,  58,  60,  71,  75,  77,  78,  83,  86,
       87,  89,  90,  91,  92,  93,  99,  101, 102, 105, 106, 107, 108, 109, 113, 114, 116, 117, 120, 135, 139,
       141, 142, 147, 149, 150, 153, 154, 156, 163, 165, 166, 169, 171, 172, 173, 174, 177, 178, 180, 181, 182,
       184, 186, 195, 197, 198, 201, 202, 204, 209, 210, 212, 213, 214, 216, 218, 225, 226, 228, 232, 234, 240},
      {31,  47,  55,  59,  61,  62,  79,  94,  95,  103, 110, 111, 115, 118, 119, 121, 122, 123, 124, 125,
       143, 151, 155, 157, 158, 167, 175, 179, 183, 185, 187, 188, 189, 190, 199, 203, 205, 206, 211, 215,
       217, 219, 220, 221, 222, 227, 229, 230, 233, 235, 236, 237, 238, 241, 242, 244, 245, 246, 248, 250},
      {63, 126, 127, 159, 191, 207, 223, 231, 239, 243, 247, 249, 251, 252, 253, 254, 255}};
  int checked = 0;
  for (int processes = 1; processes <= 6; ++processes) {
    for (const int pattern : patterns[processes - 1]) {
      SCOPED_TRACE(pattern);
      const auto plan = SubframePlan::fdd(pattern);
      EXPECT_EQ(plan.uplink_processes(), processes);
      for (int offset = 1; offset < 10; ++offset) {
        EXPECT_EQ(SubframePlan::fdd(pattern, offset).uplink_processes(), processes) << "access offset " << offset;
      }
      expect_consistent(procedures::HarqTiming({}, &plan));
      ++checked;
    }
  }
  EXPECT_EQ(checked, 255);
}

TEST(SubframePlan, TddFollowsTables5_2_2And7_3_2And7_5_1_1) {
  struct Row {
    int uplink_downlink;
    std::vector<int> downlink;
    std::string_view ack;
  };
  const std::vector<Row> rows = {{1, {4}, ". . . . . . . . 4 ."},
                                 {1, {9}, ". . . 4 . . . . . ."},
                                 {1, {4, 9}, ". . . . . . . . 4,9 ."},
                                 {1, {4, 9}, ". . . 4,9 . . . . . ."},
                                 {1, {4, 9}, ". . . 4 . . . . 4 ."},
                                 {2, {8}, ". . 4 . . . . . . ."},
                                 {2, {3}, ". . . . . . . 4 . ."},
                                 {2, {4, 8}, ". . 4,8 . . . . . . ."},
                                 {2, {3, 9}, ". . . . . . . 4,8 . ."},
                                 {2, {3, 4, 8}, ". . 4,8,9 . . . . . . ."},
                                 {2, {3, 8, 9}, ". . . . . . . 4,8,9 . ."},
                                 {3, {7, 9}, ". . . 4,6 . . . . . ."},
                                 {3, {7, 8, 9}, ". . . 4,5,6 . . . . . ."},
                                 {4, {9}, ". . . 4 . . . . . ."},
                                 {4, {7, 9}, ". . . 4,6 . . . . . ."},
                                 {4, {8, 9}, ". . . 4,5 . . . . . ."},
                                 {4, {7, 8, 9}, ". . . 4,5,6 . . . . . ."},
                                 {4, {4, 7, 8, 9}, ". . . 4,5,6,9 . . . . . ."},
                                 {6, {9}, ". . . . 5 . . . . ."}};
  for (int config = 0; config < SubframePlan::tdd_configs; ++config) {
    SCOPED_TRACE(config);
    const auto plan = SubframePlan::tdd(config);
    const procedures::HarqTiming timing(tdd_cell(rows[config].uplink_downlink), &plan);
    EXPECT_EQ(SubframePlan::tdd_uplink_downlink(config), rows[config].uplink_downlink);
    EXPECT_THAT(plan.downlink(), ElementsAreArray(rows[config].downlink));
    EXPECT_EQ(ack_row(timing), rows[config].ack);
    EXPECT_EQ(plan.uplink_processes(), config == 4 ? 2 : 1);
    expect_consistent(timing);
  }
}

TEST(SubframePlan, ACustomPatternMayGrantFromAnotherSubframe) {
  const std::array<UplinkEntry, 1> entries = {{{2, {8, 4}, 4}}};
  const auto plan = SubframePlan::custom(tdd_cell(2), 10, entries);
  EXPECT_EQ(grant_row(procedures::HarqTiming(tdd_cell(2), &plan)), ". . . . . . . . 4 .");
  EXPECT_THAT(plan.ack_set({12}), ElementsAre(8, 4));
}

TEST(SubframePlan, AnInconsistentPatternIsRefusedWithItsReason) {
  const auto expect_refused = [](const Cell& cell, int period, std::vector<UplinkEntry> entries, const char* why) {
    EXPECT_THAT([&] { SubframePlan::custom(cell, period, entries); }, ThrowsMessage<InputError>(HasSubstr(why)));
  };
  expect_refused({}, 7, {{5, {4}}}, "does not divide 40");
  expect_refused({}, 10, {}, "no uplink subframe");
  expect_refused({}, 10, {{10, {4}}}, "outside the period");
  expect_refused({}, 10, {{5, {}}}, "needs a list K");
  expect_refused({}, 10, {{5, {3}}}, "processing time");
  expect_refused({}, 10, {{5, {4}, 2}}, "processing time");
  expect_refused({}, 10, {{5, {304}}}, "the most is 20");
  expect_refused({}, 10, {{4, {4}}}, "MBSFN");
  expect_refused({}, 8, {{5, {4}}}, "MBSFN");
  expect_refused({}, 10, {{7, {4, 5}}}, "no DAI");
  expect_refused({}, 10, {{5, {4}}, {5, {7}}}, "listed twice");
  expect_refused({}, 10, {{5, {4}}, {6, {5}}}, "acknowledged twice");
  expect_refused({}, 10, {{5, {4}}, {6, {4}, 5}}, "grants of two");
  expect_refused({}, 10, {{5, {4}, 7}}, "in no list K");
  expect_refused(tdd_cell(1), 10, {{4, {5}}}, "half duplex: the relay would send");
  expect_refused(tdd_cell(1), 10, {{2, {4}}}, "half duplex: the relay would listen");
  expect_refused(tdd_cell(1), 10, {{2, {6}}}, "MBSFN");
}

TEST(Presets, TddOnesFollowTables31To33OfTheProposal) {
  struct Row {
    std::string_view name, subframes, grants, acks;
  };
  const std::vector<Row> rows = {
      {"tdd-1-0", ". . . . D . . . U .", ". . . . 4 . . . . .", ". . . . . . . . 4 ."},
      {"tdd-1-1", ". . . . D . . . U D", ". . . . 4 . . . . .", ". . . . . . . . 4,9 ."},
      {"tdd-1-2", ". . . U . . . . . D", ". . . . . . . . . 4", ". . . 4 . . . . . ."},
      {"tdd-1-3", ". . . U D . . . . D", ". . . . . . . . . 4", ". . . 4,9 . . . . . ."},
      {"tdd-1-4", ". . . U D . . . U D", ". . . . 4 . . . . 4", ". . . 4 . . . . 4 ."},
      {"tdd-2-0", ". . U . . . . . D .", ". . . . . . . . 4 .", ". . 4 . . . . . . ."},
      {"tdd-2-1", ". . U . D . . . D .", ". . . . . . . . 4 .", ". . 4,8 . . . . . . ."},
      {"tdd-2-2", ". . U D D . . . D .", ". . . . . . . . 4 .", ". . 4,8,9 . . . . . . ."},
      {"tdd-2-3", ". . U D D . . . D D", ". . . . . . . . 4 .", ". . 4,8,9,13 . . . . . . ."},
      {"tdd-2-4", ". . . D . . . U . .", ". . . 4 . . . . . .", ". . . . . . . 4 . ."},
      {"tdd-2-5", ". . . D . . . U . D", ". . . 4 . . . . . .", ". . . . . . . 4,8 . ."},
      {"tdd-2-6", ". . . D . . . U D D", ". . . 4 . . . . . .", ". . . . . . . 4,8,9 . ."},
      {"tdd-2-7", ". . . D D . . U D D", ". . . 4 . . . . . .", ". . . . . . . 4,8,9,13 . ."},
      {"tdd-3-0", ". . . U . . . . . D", ". . . . . . . . . 4", ". . . 4 . . . . . ."},
      {"tdd-3-1", ". . . U . . . . D D", ". . . . . . . . . 4", ". . . 4,5 . . . . . ."},
      {"tdd-3-2", ". . . U . . . D D D", ". . . . . . . . . 4", ". . . 4,5,6 . . . . . ."},
      {"tdd-3-3", ". . U . . . . . D .", ". . . . . . . . 4 .", ". . 4 . . . . . . ."},
      {"tdd-3-4", ". . U . . . . D D .", ". . . . . . . . 4 .", ". . 4,5 . . . . . . ."},
      {"tdd-3-5", ". . U . . . . D D D", ". . . . . . . . 4 .", ". . 4,5,13 . . . . . . ."},
      {"tdd-4-0", ". . U . . . . . D .", ". . . . . . . . 4 .", ". . 4 . . . . . . ."},
      {"tdd-4-1", ". . U . . . . D D .", ". . . . . . . . 4 .", ". . 4,5 . . . . . . ."},
      {"tdd-4-2", ". . U . D . . D D .", ". . . . . . . . 4 .", ". . 4,5,8 . . . . . . ."},
      {"tdd-4-3", ". . U . D . . D D D", ". . . . . . . . 4 .", ". . 4,5,8,13 . . . . . . ."},
      {"tdd-4-4", ". . . U . . . . . D", ". . . . . . . . . 4", ". . . 4 . . . . . ."},
      {"tdd-4-5", ". . . U . . . . D D", ". . . . . . . . . 4", ". . . 4,5 . . . . . ."},
      {"tdd-4-6", ". . . U . . . D D D", ". . . . . . . . . 4", ". . . 4,5,6 . . . . . ."},
      {"tdd-4-7", ". . . U D . . D D D", ". . . . . . . . . 4", ". . . 4,5,6,9 . . . . . ."},
      {"tdd-6-0", ". . . . U . . . . D", ". . . . . . . . . 5", ". . . . 5 . . . . ."},
  };
  for (const Row& row : rows) {
    SCOPED_TRACE(row.name);
    const Preset* preset = find_preset(row.name);
    ASSERT_NE(preset, nullptr);
    const Cell cell = tdd_cell(row.name[4] - '0');
    EXPECT_EQ(preset->uplink_downlink, cell.tdd.uplink_downlink);
    const auto plan = SubframePlan::custom(cell, preset->period, preset->entries);
    const procedures::HarqTiming timing(cell, &plan);
    EXPECT_EQ(subframe_row(timing), row.subframes);
    EXPECT_EQ(grant_row(timing), row.grants);
    EXPECT_EQ(ack_row(timing), row.acks);
    expect_consistent(timing);
  }
  EXPECT_EQ(presets().size(), rows.size() + 6);
  EXPECT_EQ(find_preset("tdd-0-0"), nullptr);
}

TEST(Presets, FddOnesAnswerAfterFourSubframesAndRepeatAfterTen) {
  for (int count = 1; count <= 6; ++count) {
    const Preset* preset = find_preset(fmt::format("fdd-10ms-{}", count));
    ASSERT_NE(preset, nullptr);
    const auto plan = SubframePlan::custom({}, preset->period, preset->entries);
    const procedures::HarqTiming timing({}, &plan);
    EXPECT_EQ(plan.downlink().size(), count);
    for (const int n : plan.uplink()) {
      EXPECT_THAT(plan.ack_set({n}), ElementsAre(4));
      EXPECT_EQ(timing.retransmission_subframe({n}).count, n + 10);
    }
  }
}

TEST(HarqTiming, AnOrdinaryUeHasEveryAnswerInEveryFrameStructure) {
  expect_consistent(procedures::HarqTiming({}));
  EXPECT_EQ(procedures::HarqTiming({}).retransmission_subframe({3}).count, 11);
  for (int config = 0; config <= 6; ++config) {
    SCOPED_TRACE(config);
    expect_consistent(procedures::HarqTiming(tdd_cell(config)));
  }
  EXPECT_EQ(ack_row(procedures::HarqTiming(tdd_cell(4))), ". . 12,8,7,11 6,5,4,7 . . . . . .");
  EXPECT_EQ(grant_row(procedures::HarqTiming(tdd_cell(6))), "7 7 . . . 7 7 . . 5");
}

TEST(HarqTiming, TheUlIndexOfConfiguration0NamesUpToTwoSubframes) {
  const procedures::HarqTiming timing(tdd_cell(0));
  EXPECT_THAT(timing.pusch_subframes({1}, 3), ElementsAre(Subframe{7}, Subframe{8}));
  EXPECT_THAT(timing.pusch_subframes({5}, 1), ElementsAre(Subframe{12}));
  EXPECT_TRUE(timing.pusch_subframes({5}, 0).empty());
}

}  // namespace
}  // namespace lte_relay::un
