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

  /// Takes the next samples of each channel, and gives as many. `run` is delay() samples of room and then the input.
  /// The output is left at its start, so each sample stays in its place, and most of a symbol is never touched. For
  /// symbols, `first` says how far into their subframe the input begins.
  void filter(SignalView run, Content content, int first = 0);

  /// Gives the output for zeros.
  void filter_silence(SignalView output);

 private:
  void filter_joint(int channel, std::span<const Sample> input, std::span<Sample> output);
  void filter_steps(std::span<Sample> run, int first);

  Cell cell_;
  std::vector<float> taps_;
  Signal joint_;  // The last 2 delay() samples of one call, then the first of the next.
  AlignedVector<Sample> head_;
  AlignedVector<Sample> patch_;
};

}  // namespace lte_relay::frontend
