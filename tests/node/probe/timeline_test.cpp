#include "node/probe/timeline.hpp"

#include <gtest/gtest.h>

namespace lte_relay::node {
namespace {

TEST(Timeline, ARelaysLinkShowsItsUnSubframesAndWhatItsEntityCounted) {
  const procedures::Connection relay{.rnti = {0x46}, .un = un::UnConfig{.plan = un::SubframePlan::fdd(0b01000000, 0)}};
  Timeline timeline;
  ue::UeCounters counters;
  for (Subframe subframe{0}; subframe < Subframe{40}; ++subframe) {
    timeline.note_link(subframe, Cell{}, &relay);
    if (subframe == Subframe{1}) {  // Of two blocks, one fails.
      counters = {.assignments = 1,
                  .blocks_received = 1,
                  .blocks_failed = 1,
                  .first_receptions = 2,
                  .first_receptions_failed = 1};
    } else if (subframe == Subframe{17}) {  // It passes when it is sent again.
      ++counters.assignments;
      ++counters.blocks_received;
    }
    timeline.note_link(counters);
  }

  // Every eighth subframe from 1 on, but for 9 and 25, which cannot be MBSFN (TS 36.216 5.2).
  const Timeline::Window window = timeline.window();
  ASSERT_EQ(window.first, Subframe{0});
  const auto& downlink = window.marks[Timeline::link_downlink];
  for (int i = 0; i < 40; ++i) {
    EXPECT_EQ(downlink[i].use, i == 1 || i == 17 || i == 33 ? Mark::Use::un : Mark::Use::yielded) << i;
    EXPECT_EQ(window.marks[Timeline::cell_downlink][i].use, Mark::Use::absent);
  }
  const auto results = [&](int subframe) {
    const Mark& mark = downlink[subframe];
    return std::array<int, 4>{mark.first.passed, mark.first.failed, mark.retransmissions.passed,
                              mark.retransmissions.failed};
  };
  EXPECT_EQ(results(1), (std::array{1, 1, 0, 0}));
  EXPECT_EQ(results(17), (std::array{0, 0, 1, 0}));
  EXPECT_EQ(results(33), (std::array{0, 0, 0, 0}));
}

}  // namespace
}  // namespace lte_relay::node
