// Carries the messages over Un, as the packets of the relay and of its donor.
#pragma once

#include <cstdint>

#include "core/containers.hpp"
#include "upper/interworking/proxy_end.hpp"
#include "upper/packets.hpp"

namespace lte_relay::interworking {

/// A packet has an IPv4 header with protocol 253 (RFC 3692) and consecutive identifications, and then pieces of
/// messages. A piece follows two bytes: whether it is its message's first and last, and 14 bits of length.
class Tunnel final : public upper::PacketEnd {
 public:
  /// Data is held back while the node's queue is fuller than `level`, since nothing can overtake it there.
  Tunnel(ProxyEnd& half, upper::PacketRoute route, double level) : half_(half), route_(route), level_(level) {}

  void poll(Ticks now, upper::PacketInlet& inlet) override;
  void deliver(std::span<const Byte> packet) override;

 private:
  using Whole = BoundedVector<Byte, 2 + max_message_bytes>;  // Kind, UE and data.

  void send(const Message& message, upper::PacketInlet& inlet);
  void flush(upper::PacketInlet& inlet);

  ProxyEnd& half_;
  upper::PacketRoute route_;
  double level_;
  BoundedVector<Byte, upper::max_packet_bytes> packet_;
  std::uint16_t next_sent_ = 0;
  std::uint16_t next_received_ = 0;
  Whole sending_;
  Whole receiving_;  // Empty unless the last piece left a message open whose start we have.
};

}  // namespace lte_relay::interworking
