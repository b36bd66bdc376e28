// The few messages that a relay and its donor exchange beside the data. They do what RRC does not, and are ours.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::direct {

/// Each is one MAC SDU, and is repeated for as long as it holds, so that a lost one does no harm.
struct LinkMessage {
  enum class Kind : Byte {
    hello = 1,  ///< Up: the relay is on its own settings. The value tells one start of the relay from another.
    alive,      ///< Both ways, with that value. The first one down answers `hello`, and the first one up starts data.
    switch_order,  ///< Down: a SwitchOrder.
    switch_ack,    ///< Up, with the same value.
    route_open,    ///< Up: the relay serves this address.
    route_paused,  ///< Up: likewise, but its queue is filling.
    route_gone,    ///< Up: it does so no longer.
  };
  Kind kind = Kind::alive;
  std::uint32_t value = 0;

  using Bytes = std::array<Byte, 5>;
  [[nodiscard]] Bytes bytes() const;
  static std::optional<LinkMessage> read(std::span<const Byte> sdu);

  bool operator==(const LinkMessage&) const = default;
};

/// When both ends take new settings. RRC has no such time, and without one they would lose each other for a while.
struct SwitchOrder {
  Subframe at;
  std::optional<int> transaction;  ///< Of the RNReconfiguration that has them. Without one they are the relay's file's.

  /// 10 SFN + subframe in the lower half, and in the upper 0, or the transaction plus 1.
  [[nodiscard]] std::uint32_t value() const;
  static SwitchOrder read(std::uint32_t value, Subframe now);
};

// In subframes.
inline constexpr int longest_notice = 1500;  ///< Of a SwitchOrder.
inline constexpr int draining_time = 60;     ///< Before a switch no new packet is sent, so that HARQ can finish.
inline constexpr int keep_alive_interval = 50;
inline constexpr int keep_alive_limit = 500;
inline constexpr int route_refresh_interval = 200;
inline constexpr int route_limit = 1000;

}  // namespace lte_relay::direct
