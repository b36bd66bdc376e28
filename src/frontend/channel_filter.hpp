// Keeps a transmitter out of the adjacent channels (TS 36.116 6.5.2).
#pragma once

#include <vector>

#include "core/cell.hpp"
#include "core/signal.hpp"

namespace lte_relay::frontend {

/// A low-pass filter at the cell's rate, for one unbroken stream. It knows nothing of symbols, so it serves OFDM,
/// SC-FDMA and preambles alike, and smooths the edges of bursts too.
class ChannelFilter {
 public:
  /// `longest` is the most samples that will be waiting at once.
  ChannelFilter(const Cell& cell, int channels, int longest);

  /// How many samples the output lags the input, and how far a burst spreads to each side.
  [[nodiscard]] int delay() const { return static_cast<int>(taps_.size() / 2); }

  /// Channels that `samples` lacks get zeros, and those beyond ours are left out.
  void push(ConstSignalView samples);
  void push_silence(int count);
  [[nodiscard]] int waiting() const { return waiting_; }

  /// Filters all that is waiting. `output` has that length.
  void pull(SignalView output);

 private:
  std::vector<float> taps_;
  Signal input_;  // The last 2 delay() samples that were filtered, then the waiting ones.
  int waiting_ = 0;
};

}  // namespace lte_relay::frontend
