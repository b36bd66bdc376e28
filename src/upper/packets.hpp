// Where IP packets enter and leave a node.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "core/time.hpp"
#include "core/types.hpp"
#include "settings/network.hpp"

namespace lte_relay::upper {

inline constexpr int max_packet_bytes = 2000;

/// The addresses in an IPv4 packet's header, or nothing if it is no such packet.
struct PacketRoute {
  Address source;
  Address destination;
};
std::optional<PacketRoute> route_of(std::span<const Byte> packet);

std::string to_string(Address address);

/// A node's queues, as its packet end sees them.
class PacketInlet {
 public:
  virtual ~PacketInlet() = default;

  /// The nodes that can be reached now. A relay that serves UEs is left out, and lists nobody itself.
  [[nodiscard]] virtual std::span<const Address> destinations() const = 0;

  /// Whether a packet of the largest size would be taken.
  [[nodiscard]] virtual bool has_room(Address destination) const = 0;

  /// Whether a source that always has more should send now. Asking this keeps the link busy and the queues short.
  [[nodiscard]] virtual bool wants_more(Address destination) const { return has_room(destination); }

  /// How full the queue is that such a packet would join, from 0 to 1.
  [[nodiscard]] virtual double queue_level(Address destination) const = 0;

  /// Queues a packet. One that has no route or finds its queue full is dropped and counted.
  virtual void offer(std::span<const Byte> packet) = 0;
};

/// The source and sink of a node's own packets.
class PacketEnd {
 public:
  virtual ~PacketEnd() = default;

  /// Called once a subframe, to offer what is waiting.
  virtual void poll(Ticks now, PacketInlet& inlet) = 0;
  virtual void deliver(std::span<const Byte> packet) = 0;

  /// The network has assigned the node this address. Never waits.
  virtual void set_address(Address /*address*/, std::optional<int> /*mtu*/) {}
};

}  // namespace lte_relay::upper
