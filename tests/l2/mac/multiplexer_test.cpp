#include "l2/mac/multiplexer.hpp"

#include <gmock/gmock.h>

#include <map>
#include <random>

#include "support/mac_channels.hpp"

namespace lte_relay::mac {
namespace {

using test::FakeChannel;
using testing::ElementsAre;
using testing::Pair;

std::vector<std::pair<int, int>> next_block(Multiplexer& channels, int size) {
  std::vector<Byte> block(size);
  PduWriter pdu(block);
  channels.fill_buckets();
  channels.multiplex(pdu);
  pdu.finish();
  return test::layout_of(block, Direction::uplink);
}

std::map<int, int> bytes_in_blocks(Multiplexer& channels, int blocks, int size) {
  std::map<int, int> bytes;
  for (; blocks > 0; --blocks) {
    for (const auto& [lcid, sdu_bytes] : next_block(channels, size)) bytes[lcid] += sdu_bytes;
  }
  return bytes;
}

TEST(Multiplexer, ServesByPriorityAndFillsTheBlock) {
  FakeChannel signalling;
  FakeChannel data;
  Multiplexer channels;
  channels.set_channel(3, {.priority = 9}, data);
  channels.set_channel(1, {.priority = 1}, signalling);
  signalling.waiting = 30;
  data.waiting = 1000;
  EXPECT_THAT(next_block(channels, 100), ElementsAre(Pair(1, 30), Pair(3, 67)));

  signalling.waiting = 30;
  channels.set_channel(1, {.priority = 10}, signalling);
  EXPECT_THAT(next_block(channels, 100), ElementsAre(Pair(3, 99)));
  channels.remove_channel(3);
  EXPECT_THAT(next_block(channels, 100), ElementsAre(Pair(1, 30)));
}

TEST(Multiplexer, GivesALowerPriorityItsRateBesideAFullBuffer) {
  for (const int pdu_bytes : {0, 200}) {
    FakeChannel high;
    FakeChannel low;
    high.waiting = low.waiting = 1'000'000;
    low.pdu_bytes = pdu_bytes;
    Multiplexer channels;
    channels.set_channel(3, {.priority = 5, .prioritised_rate = 8}, high);
    channels.set_channel(4, {.priority = 9, .prioritised_rate = 32}, low);
    std::map<int, int> bytes = bytes_in_blocks(channels, 1000, 500);
    EXPECT_NEAR(bytes[4], 32'000, 500);
    EXPECT_GT(bytes[3], 460'000);
  }
}

TEST(Multiplexer, LetsABucketFillNoFurtherThanItsDuration) {
  FakeChannel high;
  FakeChannel low;
  Multiplexer channels;
  channels.set_channel(3, {.priority = 5, .prioritised_rate = 0}, high);
  channels.set_channel(4, {.priority = 9, .prioritised_rate = 8, .bucket_duration = 50}, low);
  for (int subframe = 0; subframe < 1000; ++subframe) channels.fill_buckets();
  high.waiting = low.waiting = 10'000;
  EXPECT_NEAR(bytes_in_blocks(channels, 1, 2000)[4], 8 * 50, longest_subheader_bytes);
}

TEST(Multiplexer, ServesEqualPrioritiesEqually) {
  std::array<FakeChannel, 3> entities;
  Multiplexer channels;
  for (int i = 0; i < 3; ++i) {
    entities[i].waiting = 100'000;
    channels.set_channel(3 + i, {.priority = 7}, entities[i]);
  }
  EXPECT_THAT(bytes_in_blocks(channels, 30, 101), ElementsAre(Pair(3, 1000), Pair(4, 1000), Pair(5, 1000)));
}

TEST(Multiplexer, LosesNothingAndLeavesTheRoomThatItIsToldTo) {
  std::mt19937 random(1);
  std::array<FakeChannel, 4> entities;
  Multiplexer channels;
  for (int round = 0; round < 3000; ++round) {
    int before = 0;
    for (int i = 0; i < 4; ++i) {
      entities[i].waiting = static_cast<int>(random() % 300);
      entities[i].pdu_bytes = i == 0 ? 1 + static_cast<int>(random() % 20) : 0;
      before += entities[i].waiting;
      const auto rate = random() % 2 == 0 ? std::optional<int>(random() % 64) : std::nullopt;
      channels.set_channel(1 + i, {.priority = static_cast<int>(random() % 4), .prioritised_rate = rate}, entities[i]);
    }
    std::vector<Byte> block(4 + random() % 700);
    PduWriter pdu(block);
    channels.fill_buckets();
    channels.multiplex(pdu, 4);
    pdu.add_in_front(lcid::long_bsr, long_buffer_report({1, 11, 13, 15}));
    pdu.finish();

    const Elements elements = read_pdu(block, Direction::uplink).value();
    ASSERT_EQ(read_buffer_report(elements[0]), 10 + 12 + 14 + 17);
    for (const Element& sdu : as_span(elements).subspan(1))
      before -= static_cast<int>(std::ranges::count(sdu.data, 0x5a));
    for (const FakeChannel& entity : entities) before -= entity.waiting;
    ASSERT_EQ(before, 0);
  }
}

}  // namespace
}  // namespace lte_relay::mac
