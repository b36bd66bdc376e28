#include "lab/traffic/checked_traffic.hpp"

#include <gtest/gtest.h>

namespace lte_relay::traffic {
namespace {

constexpr Address source{0x0a2d0001};
constexpr Address sink{0x0a2d0002};

struct Queue final : upper::PacketInlet {
  [[nodiscard]] std::span<const Address> destinations() const override { return {&sink, 1}; }
  [[nodiscard]] bool has_room(Address /*destination*/) const override { return packets.size() < capacity; }
  [[nodiscard]] double queue_level(Address /*destination*/) const override { return 0; }
  void offer(std::span<const Byte> packet) override { packets.emplace_back(packet.begin(), packet.end()); }

  std::size_t capacity = 0;
  std::vector<std::vector<Byte>> packets;
};

TEST(CheckedTraffic, TellsLossFromRepeatsAndDamage) {
  Queue queue;
  queue.capacity = 8;
  CheckedTraffic(source, {}).poll({}, queue);
  ASSERT_EQ(queue.packets.size(), 8);
  queue.packets[7].back() ^= 1;

  CheckedTraffic receiver(sink, {});
  for (const int number : {0, 1, 4, 5, 5, 6, 7}) receiver.deliver(queue.packets[number]);
  const FlowCounters counted = receiver.received_from(source);
  EXPECT_EQ(counted.delivered_packets, 5);
  EXPECT_EQ(counted.lost_packets, 2);
  EXPECT_EQ(counted.corrupt_packets, 2);
}

TEST(CheckedTraffic, OffersItsRateToWithinAPacket) {
  Queue queue;
  queue.capacity = 10'000;
  CheckedTraffic sender(source, {.mbps = 2});
  for (int subframe = 0; subframe <= 1000; ++subframe) sender.poll(subframe * subframe_duration, queue);
  std::int64_t bytes = 0;
  for (const std::vector<Byte>& packet : queue.packets) bytes += std::ssize(packet);
  EXPECT_NEAR(bytes, 250'000, usual_largest_packet_bytes);
}

}  // namespace
}  // namespace lte_relay::traffic
