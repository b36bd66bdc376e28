// The packet end that a node's settings choose.
#pragma once

#include <optional>

#include "app/runtime/queued_packet_end.hpp"
#include "app/runtime/tun_device.hpp"
#include "lab/traffic/checked_traffic.hpp"
#include "settings/traffic.hpp"

namespace lte_relay::runtime {

/// A TUN device is served by a thread of its own.
class Traffic final : private upper::PacketEnd {
 public:
  /// `own` is absent if the network assigns it. `mbps` is what checked traffic offers. Throws JobError if a TUN device
  /// cannot be had.
  Traffic(const TrafficSettings& settings, std::optional<Address> own, std::optional<double> mbps);

  /// For the node's layers. Null if there is none.
  [[nodiscard]] upper::PacketEnd* end() { return chosen_ != nullptr ? static_cast<upper::PacketEnd*>(this) : nullptr; }

  /// Good or not. Any thread may ask.
  [[nodiscard]] std::int64_t arrived_bytes() const { return arrived_bytes_; }

  struct Totals {
    traffic::FlowCounters received;    ///< Only checked traffic can tell that a packet is corrupt or lost.
    std::int64_t dropped_packets = 0;  ///< Beside those that the node counts itself.
  };

  /// Call this once the node has stopped.
  [[nodiscard]] Totals finish();

 private:
  void poll(Ticks now, upper::PacketInlet& inlet) override { chosen_->poll(now, inlet); }
  void deliver(std::span<const Byte> packet) override;
  void set_address(Address address, std::optional<int> mtu) override { chosen_->set_address(address, mtu); }

  std::optional<traffic::CheckedTraffic> checked_;
  std::optional<TunDevice> tun_;
  std::optional<QueuedPacketEnd> queued_tun_;
  upper::PacketEnd* chosen_ = nullptr;
  std::atomic<std::int64_t> arrived_bytes_ = 0;
};

}  // namespace lte_relay::runtime
