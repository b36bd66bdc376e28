// Keeps a transmitter inside its emission mask, and out of the adjacent channels (TS 36.116 6.5.2, 6.5.3).
#pragma once

#include <vector>

#include "core/cell.hpp"
#include "core/signal.hpp"
#include "dsp/fir.hpp"

namespace lte_relay::frontend {

/// What a run of samples holds, which tells the filter where it has work to do.
enum class Content {
  any,      ///< Such as a PRACH preamble. Every sample is filtered.
  symbols,  ///< A subframe's OFDM or SC-FDMA symbols. Only the steps between them spread beyond the subcarriers.
};

/// The low-pass that ChannelFilter applies: flat over the subcarriers, and closed from the channel's edge on.
[[nodiscard]] dsp::LowPass channel_low_pass(const Cell& cell);

/// A low-pass filter at the cell's rate, for one unbroken stream.
class ChannelFilter {
 public:
  ChannelFilter(const Cell& cell, int channels);

  /// How many samples the output lags the input, and how far a burst spreads to each side.
  [[nodiscard]] int delay() const { return static_cast<int>(taps_.size() / 2); }

  /// Takes the next samples and gives as many. Symbols run up to the end of their subframe, and may lack its start.
  /// Channels that `samples` lacks get zeros, and those beyond ours are left out.
  void filter(ConstSignalView samples, Content content, SignalView output);

  /// The same for zeros.
  void filter_silence(SignalView output) { filter({}, Content::any, output); }

 private:
  void filter_joint(int channel, std::span<const Sample> samples, std::span<Sample> output);
  void filter_steps(std::span<const Sample> samples, std::span<Sample> output) const;

  Cell cell_;
  std::vector<float> taps_;
  Signal joint_;  // The last 2 delay() samples of one call, then the first of the next.
};

}  // namespace lte_relay::frontend
