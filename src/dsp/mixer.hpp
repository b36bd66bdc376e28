// Frequency shifts, alone and in one pass with what else a radio's samples need.
#pragma once

#include <span>

#include "core/time.hpp"
#include "core/types.hpp"
#include "dsp/packed_samples.hpp"

namespace lte_relay::dsp {

/// Sample i is multiplied by gain exp(2 pi j (phase + i step)), with `phase` and `step` in turns.
struct Rotation {
  float gain = 1;
  double phase = 0;
  double step = 0;

  /// The same, for a run that begins so many samples later.
  [[nodiscard]] Rotation from(SampleCount later) const {
    return {gain, phase + step * static_cast<double>(later), step};
  }
};

/// May work in place.
void rotate(std::span<const Sample> input, const Rotation& rotation, std::span<Sample> output);
inline void rotate(std::span<const Sample> input, float gain, double phase, double step, std::span<Sample> output) {
  rotate(input, {gain, phase, step}, output);
}

/// The way in: subtracts `offset`, and rotates. Among floats a zero stands for a lost sample, and stays zero.
void mix_in(std::span<const Sample> input, Sample offset, const Rotation& rotation, std::span<Sample> output);
void mix_in(std::span<const PackedSample> input, Sample offset, const Rotation& rotation, std::span<Sample> output);

/// The way out: rotates, rounds and saturates.
void mix_out(std::span<const Sample> input, const Rotation& rotation, std::span<PackedSample> output);

namespace plain {
void rotate(std::span<const Sample> input, const Rotation& rotation, std::span<Sample> output);
void mix_in(std::span<const Sample> input, Sample offset, const Rotation& rotation, std::span<Sample> output);
void mix_in(std::span<const PackedSample> input, Sample offset, const Rotation& rotation, std::span<Sample> output);
void mix_out(std::span<const Sample> input, const Rotation& rotation, std::span<PackedSample> output);
}  // namespace plain

/// An oscillator whose phase follows from the sample count, so that it runs on through gaps, overlaps and retuning.
class Mixer {
 public:
  explicit Mixer(double sample_rate_hz) : sample_rate_hz_(sample_rate_hz) {}

  /// Takes effect at the sample that is asked for next.
  void set_shift(double shift_hz) { wanted_step_ = shift_hz / sample_rate_hz_; }

  /// The rotation of the samples from the count `at` on.
  Rotation advance_to(SampleCount at, float gain);

  void mix(SampleCount at, std::span<const Sample> input, float gain, std::span<Sample> output) {
    rotate(input, advance_to(at, gain), output);
  }

 private:
  double sample_rate_hz_;
  double wanted_step_ = 0;
  double step_ = 0;
  double phase_ = 0;  // In turns, at the sample `anchor_`.
  SampleCount anchor_ = 0;
};

}  // namespace lte_relay::dsp
