// The packet end that a node's settings choose.
#pragma once

#include <optional>

#include "node/checked_traffic.hpp"
#include "runtime/traffic_settings.hpp"
#include "runtime/tun_device.hpp"

namespace lte_relay::runtime {

class Traffic {
 public:
  /// `mbps` is what checked traffic offers. Throws JobError if a TUN device cannot be had.
  Traffic(const TrafficSettings& settings, node::Address own, std::optional<double> mbps);

  /// For node::Environment. Null if there is none.
  [[nodiscard]] node::PacketEnd* end();

  /// Only checked traffic can tell that a packet is corrupt or lost.
  [[nodiscard]] node::FlowCounters received() const;

  /// Beside those that the node counts itself.
  [[nodiscard]] std::int64_t dropped_packets() const { return tun_ ? tun_->dropped_packets() : 0; }

 private:
  std::optional<node::CheckedTraffic> checked_;
  std::optional<TunDevice> tun_;
};

}  // namespace lte_relay::runtime
