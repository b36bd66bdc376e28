// What a session needs of a socket and of the wall clock.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <span>

#include "core/types.hpp"

namespace lte_relay::udp {

class Port {
 public:
  using Time = std::chrono::steady_clock::time_point;
  using Peer = std::uint64_t;

  struct Datagram {
    Peer from = 0;
    std::span<const Byte> bytes;  ///< They hold until the next receive().
  };

  virtual ~Port() = default;

  [[nodiscard]] virtual Time now() const = 0;

  /// A datagram that is waiting already is returned even after the deadline.
  virtual std::optional<Datagram> receive(Time deadline) = 0;

  /// Never blocks, and may lose the datagram.
  virtual void send(Peer to, std::span<const Byte> bytes) = 0;
};

}  // namespace lte_relay::udp
