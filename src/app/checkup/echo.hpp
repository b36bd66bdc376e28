// How, and how late, what a node sends comes back into its own receivers.
#pragma once

#include <optional>

#include "app/checkup/listener.hpp"
#include "core/cell.hpp"

namespace lte_relay::checkup {

inline constexpr int probe_bursts = 8;

struct Echo {
  double level_dbfs = 0;  ///< On the strongest antenna.
  double delay_s = 0;     ///< From the time at which a sample was to be sent to that at which it was received.
  double spread_s = 0;    ///< Between the earliest burst and the latest.
  int bursts = 0;         ///< That were heard.
};

struct Probing {
  std::optional<Echo> echo;  ///< If three bursts or more agree on it.
  Level level;               ///< Of all that was heard while one was sent.

  /// What the bursts add within the receiver's own channel, whatever their form, if that stands clear of all else.
  std::optional<double> in_channel_dbfs;
};

/// Sends bursts of noise, as wide and as strong as `cell` when fully loaded, from every antenna of side `from`, and
/// looks for them at side `to`, up to 1 ms early or late. They are found down to about 15 dB below other signals.
/// `offset_hz` is how far the sender's carrier lies above the receiver's.
[[nodiscard]] Probing probe(Listener& listener, int from, int to, const Cell& cell, double offset_hz = 0);

}  // namespace lte_relay::checkup
