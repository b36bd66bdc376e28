// Filters with real taps, at one sample rate.
#pragma once

#include <span>
#include <vector>

#include "core/types.hpp"

namespace lte_relay::dsp {

/// Frequencies are in cycles per sample.
struct LowPass {
  int reach = 0;  ///< The taps on each side of the middle one.
  double pass_edge = 0;
  double stop_edge = 0;
  double stop_weight = 1;  ///< Of the squared error in the stop band, against that in the pass band.
};

/// The 2 reach + 1 symmetric taps with the least squared error over both bands. The gain is 1.
[[nodiscard]] std::vector<float> least_squares_taps(const LowPass& filter);

/// A square matrix of side `reach`. Row t holds the samples at 0, -1, -2... whose spectrum over the stop band is
/// nearest to that of a unit sample at t + 1, when their own energy counts as an error too, with `energy_weight`.
[[nodiscard]] std::vector<float> stop_band_stand_ins(const LowPass& filter, double energy_weight);

/// output[i] is the sum of taps[k] input[i + k], so `input` is longer than `output` by one less than the taps.
/// The two may overlap if `output` begins no later.
void correlate(std::span<const Sample> input, std::span<const float> taps, std::span<Sample> output);

namespace plain {
void correlate(std::span<const Sample> input, std::span<const float> taps, std::span<Sample> output);
}  // namespace plain

}  // namespace lte_relay::dsp
