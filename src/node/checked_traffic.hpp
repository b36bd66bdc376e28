// A traffic source that checks what arrives.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "node/packets.hpp"

namespace lte_relay::node {

struct FlowCounters {
  std::int64_t delivered_bytes = 0;
  std::int64_t delivered_packets = 0;
  std::int64_t corrupt_packets = 0;  ///< Changed, repeated or out of order.
  std::int64_t lost_packets = 0;     ///< Gaps in the sequence.

  FlowCounters& operator+=(const FlowCounters& other);
  FlowCounters& operator-=(const FlowCounters& other);
};

/// Sends IP packets whose length and content follow from their addresses and number, so that the other end, in any
/// process, can check every byte.
class CheckedTraffic final : public PacketEnd {
 public:
  /// Offers each destination `mbps`, or with no rate as much as it takes. `only`, if not empty, limits who gets any.
  CheckedTraffic(Address own, std::optional<double> mbps, std::vector<Address> only = {});

  void poll(Ticks now, PacketInlet& inlet) override;
  void deliver(std::span<const Byte> packet) override;

  [[nodiscard]] FlowCounters received() const;
  [[nodiscard]] FlowCounters received_from(Address source) const;

 private:
  struct Peer {
    std::uint32_t next_sent = 0;
    std::optional<std::uint32_t> next_expected;
    double credit_bytes = 0;
    FlowCounters received;
  };

  Address own_;
  std::optional<double> mbps_;
  std::vector<Address> only_;
  std::map<Address, Peer> peers_;
  std::int64_t unattributed_ = 0;  // Corrupt packets from no known peer.
  std::optional<Ticks> last_poll_;
};

}  // namespace lte_relay::node
