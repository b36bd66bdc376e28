#include <gmock/gmock.h>

#include <array>

#include "l2/common/packet_buffer.hpp"
#include "l2/common/timer.hpp"

namespace lte_relay::l2 {
namespace {

TEST(Timer, ExpiresOnceAndNeverIfInfinite) {
  Timer timer;
  EXPECT_FALSE(timer.expired(Subframe{0}));
  timer.start(Subframe{10}, 5);
  EXPECT_TRUE(timer.runs_in(Subframe{14}));
  EXPECT_FALSE(timer.runs_in(Subframe{15}));
  EXPECT_FALSE(timer.expired(Subframe{14}));
  EXPECT_TRUE(timer.expired(Subframe{15}));
  EXPECT_FALSE(timer.expired(Subframe{16}));

  timer.start(Subframe{20}, std::nullopt);
  EXPECT_FALSE(timer.expired(Subframe{1LL << 50}));
  EXPECT_TRUE(timer.is_running());
}

TEST(PacketPool, CopiesAPacket) {
  PacketPool pool(1, 0);
  const PacketBuffer packet = pool.copy(std::array<Byte, 2>{2, 3});
  EXPECT_THAT(packet.bytes(), testing::ElementsAre(2, 3));
  EXPECT_TRUE(PacketBuffer().bytes().empty());
}

TEST(PacketPool, LendsLargeBuffersWhenTheSmallAreOutAndTakesAllBack) {
  PacketPool pool(1, 1);
  EXPECT_FALSE(pool.allocate(PacketPool::large_bytes + 1));
  PacketBuffer first = pool.allocate(10);
  EXPECT_EQ(pool.available(PacketPool::large_bytes), 1);
  {
    const PacketBuffer second = pool.allocate(10);
    EXPECT_TRUE(second);
    EXPECT_FALSE(pool.allocate(10));
  }
  EXPECT_EQ(pool.available(10), 1);
  first = pool.allocate(PacketPool::large_bytes);
  EXPECT_EQ(first.size(), PacketPool::large_bytes);
  EXPECT_EQ(pool.available(10), 1);
  EXPECT_EQ(pool.available(PacketPool::small_bytes + 1), 0);
}

}  // namespace
}  // namespace lte_relay::l2
