#include "node/probe/timeline.hpp"

#include <gtest/gtest.h>

namespace lte_relay::node {
namespace {

TEST(Timeline, ARelaysLinkShowsItsUnSubframesAndItsWorstBlocks) {
  const procedures::Connection relay{.rnti = {0x46}, .un = un::UnConfig{.plan = un::SubframePlan::fdd(0b01000000, 0)}};
  Timeline timeline;
  for (Subframe subframe{0}; subframe < Subframe{40}; ++subframe) timeline.note_link(subframe, Cell{}, &relay);
  for (const bool crc : {false, true}) timeline.note_link(PdschEvent{.subframe = {1}, .rnti = relay.rnti, .crc = crc});
  timeline.note_link(PdschEvent{.subframe = {17}, .rnti = relay.rnti, .crc = true});
  timeline.note_link(PdschEvent{.subframe = {5}, .rnti = si_rnti, .crc = true});

  // Every eighth subframe from 1 on, but for 9 and 25, which cannot be MBSFN (TS 36.216 5.2).
  const Timeline::Window window = timeline.window();
  ASSERT_EQ(window.first, Subframe{0});
  const auto& downlink = window.marks[Timeline::link_downlink];
  for (int i = 0; i < 40; ++i) {
    EXPECT_EQ(downlink[i].use, i == 1 || i == 17 || i == 33 ? Mark::Use::un : Mark::Use::yielded) << i;
    EXPECT_EQ(window.marks[Timeline::cell_downlink][i].use, Mark::Use::absent);
  }
  EXPECT_EQ(downlink[1].harq, Mark::Harq::nack);
  EXPECT_EQ(downlink[17].harq, Mark::Harq::ack);
  EXPECT_EQ(downlink[5].harq, Mark::Harq::no_block);
}

}  // namespace
}  // namespace lte_relay::node
