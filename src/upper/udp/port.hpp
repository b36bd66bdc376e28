// What a session needs of a socket and of the wall clock.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "core/types.hpp"

namespace lte_relay::settings {
struct Draft;
}

namespace lte_relay::udp {

/// The keys of a SETTINGS message. Its YAML is read as it arrives, and so not on the thread that has deadlines.
struct LinkKeys {
  std::shared_ptr<const settings::Draft> draft;  ///< Null if it could not be read.
  std::string error;
};

inline constexpr std::size_t most_settings_in_datagram = 512;

class Port {
 public:
  using Time = std::chrono::steady_clock::time_point;
  using Peer = std::uint64_t;

  struct Datagram {
    Peer from = 0;
    std::span<const Byte> bytes;         ///< Both hold until the next receive().
    std::span<const LinkKeys> settings;  ///< Of its SETTINGS messages, in order.
  };

  virtual ~Port() = default;

  [[nodiscard]] virtual Time now() const = 0;

  /// A datagram that is waiting already is returned even after the deadline.
  virtual std::optional<Datagram> receive(Time deadline) = 0;

  /// Never blocks, and may lose the datagram.
  virtual void send(Peer to, std::span<const Byte> bytes) = 0;
};

}  // namespace lte_relay::udp
