#include "app/runtime/queued_packet_end.hpp"

#include <array>

#include "l2/rlc/config.hpp"

namespace lte_relay::runtime {
namespace {

constexpr std::chrono::microseconds packet_pause{500};

// Reordering can let go of 200 ms of packets at once. The other way, what waits is stale soon.
constexpr int to_device_bytes = 4 << 20;
constexpr int to_node_bytes = 256 << 10;

// Several times what the widest cell carries, and few enough that a flood cannot hold up a subframe.
constexpr int most_packets_a_poll = 128;

}  // namespace

QueuedPacketEnd::QueuedPacketEnd(upper::PacketEnd& device)
    : device_(device),
      to_node_(to_node_bytes),
      to_device_(to_device_bytes),
      chore_(packet_pause, [this] { serve_device(); }) {}

void QueuedPacketEnd::poll(Ticks /*now*/, upper::PacketInlet& inlet) {
  chore_.check();
  std::array<Byte, upper::max_packet_bytes> room;
  for (int i = 0; i < most_packets_a_poll; ++i) {
    const auto packet = to_node_.pop(room);
    if (!packet) return;
    inlet.offer(*packet);
  }
}

void QueuedPacketEnd::deliver(std::span<const Byte> packet) {
  if (packet.size() > rlc::max_sdu_bytes || !to_device_.push(packet)) ++dropped_packets_;
}

void QueuedPacketEnd::set_address(Address address, std::optional<int> mtu) {
  new_address_ = static_cast<std::uint64_t>(mtu.value_or(0)) << 32 | address.value;
}

void QueuedPacketEnd::serve_device() {
  if (const std::uint64_t both = new_address_.exchange(0); both != 0) {
    const auto mtu = static_cast<int>(both >> 32);
    device_.set_address({static_cast<std::uint32_t>(both)}, mtu != 0 ? std::optional(mtu) : std::nullopt);
  }
  std::array<Byte, rlc::max_sdu_bytes> room;
  while (const auto packet = to_device_.pop(room)) device_.deliver(*packet);
  device_.poll({}, *this);
}

bool QueuedPacketEnd::has_room(Address /*destination*/) const {
  return to_node_.free_bytes() >= upper::max_packet_bytes + MessageQueue::overhead_bytes;
}

double QueuedPacketEnd::queue_level(Address /*destination*/) const {
  return 1 - static_cast<double>(to_node_.free_bytes()) / to_node_bytes;
}

void QueuedPacketEnd::offer(std::span<const Byte> packet) {
  if (packet.size() > upper::max_packet_bytes || !to_node_.push(packet)) ++dropped_packets_;
}

}  // namespace lte_relay::runtime
