// Frequency shifts.
#pragma once

#include <span>

#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::dsp {

/// output[i] = gain input[i] exp(2 pi j (phase + i step)), with `phase` and `step` in turns. May work in place.
void rotate(std::span<const Sample> input, float gain, double phase, double step, std::span<Sample> output);

namespace plain {
void rotate(std::span<const Sample> input, float gain, double phase, double step, std::span<Sample> output);
}  // namespace plain

/// An oscillator whose phase follows from the sample count, so that it runs on through gaps, overlaps and retuning.
class Mixer {
 public:
  explicit Mixer(double sample_rate_hz) : sample_rate_hz_(sample_rate_hz) {}

  /// Takes effect at the first sample of the next call of mix().
  void set_shift(double shift_hz) { wanted_step_ = shift_hz / sample_rate_hz_; }

  /// `at` is the count of the first sample.
  void mix(SampleCount at, std::span<const Sample> input, float gain, std::span<Sample> output);

 private:
  double sample_rate_hz_;
  double wanted_step_ = 0;
  double step_ = 0;
  double phase_ = 0;  // In turns, at the sample `anchor_`.
  SampleCount anchor_ = 0;
};

}  // namespace lte_relay::dsp
