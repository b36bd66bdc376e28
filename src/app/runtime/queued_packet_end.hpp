// Takes a packet end's system calls off the node's thread.
#pragma once

#include "app/runtime/polling_thread.hpp"
#include "core/message_queue.hpp"
#include "upper/packets.hpp"

namespace lte_relay::runtime {

/// Serves `device` on a thread of its own. The device sees no destinations, and must offer what it has regardless.
class QueuedPacketEnd final : public upper::PacketEnd, private upper::PacketInlet {
 public:
  /// The device outlives this.
  explicit QueuedPacketEnd(upper::PacketEnd& device);

  /// Throws what the device has thrown.
  void poll(Ticks now, upper::PacketInlet& inlet) override;
  void deliver(std::span<const Byte> packet) override;
  void set_address(Address address, std::optional<int> mtu) override;

  /// Gives the device what is left, and then leaves it alone.
  void finish() { chore_.finish(); }

  /// For want of room in either queue.
  [[nodiscard]] std::int64_t dropped_packets() const { return dropped_packets_; }

 private:
  // On its own thread.
  void serve_device();
  [[nodiscard]] std::span<const Address> destinations() const override { return {}; }
  [[nodiscard]] bool has_room(Address /*destination*/) const override;
  [[nodiscard]] double queue_level(Address /*destination*/) const override;
  void offer(std::span<const Byte> packet) override;

  upper::PacketEnd& device_;
  MessageQueue to_node_;
  MessageQueue to_device_;
  std::atomic<std::int64_t> dropped_packets_ = 0;
  std::atomic<std::uint64_t> new_address_ = 0;  // Above it the MTU, or 0 for none. All 0 once the device has it.
  PollingThread chore_;
};

}  // namespace lte_relay::runtime
