// Conversion between any two sample rates.
#pragma once

#include <cstdint>
#include <span>

#include "core/containers.hpp"
#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::dsp {

/// A polyphase filter without state or delay: output sample m is the input at the instant m / output rate.
/// Rates count in whole millihertz, so that the two counts never drift apart.
class Resampler {
 public:
  /// Passes `bandwidth_hz`, centred on zero, and holds 70 dB down what would alias or image into it. When that is
  /// over 90% of the lower rate, the band's edges droop instead, so that the filter stays short.
  Resampler(double input_rate_hz, double output_rate_hz, double bandwidth_hz);

  /// The input samples that each output sample is made of.
  [[nodiscard]] int taps() const { return taps_; }

  /// The first of the input samples that this output sample is made of.
  [[nodiscard]] SampleCount first_input(SampleCount output) const;

  /// The first output sample that needs no input before this sample.
  [[nodiscard]] SampleCount first_output(SampleCount input) const;

  /// Makes the output from sample `at` on. `input` begins with first_input(at), and reaches as far as is needed.
  void resample(std::span<const Sample> input, SampleCount at, std::span<Sample> output) const;

  /// The same in plain code, as the specification of the vector version.
  void resample_plain(std::span<const Sample> input, SampleCount at, std::span<Sample> output) const;

  /// A walk through the input and the filter's phases, as the kernels take it.
  struct Walk {
    const float* bank = nullptr;  ///< A row per phase, with each tap twice: for I and for Q.
    int taps = 0;
    std::int64_t whole_step = 0;  ///< Input samples per output sample: this, and fraction_step / denominator.
    std::int64_t fraction_step = 0;
    std::int64_t denominator = 1;
    std::int64_t fraction = 0;           ///< Of the first output sample.
    std::int64_t rows_per_fraction = 0;  ///< In fixed point.

    static constexpr int binary_places = 50;

    /// The nearest one.
    [[nodiscard]] const float* row() const {
      return bank +
             ((fraction * rows_per_fraction + (std::int64_t{1} << (binary_places - 1))) >> binary_places) * 2 * taps;
    }

    /// Moves to the next output sample, and returns how far the input moves.
    std::int64_t advance() {
      fraction += fraction_step;
      const bool carry = fraction >= denominator;
      fraction -= carry ? denominator : 0;
      return whole_step + (carry ? 1 : 0);
    }
  };

 private:
  [[nodiscard]] Walk walk_from(SampleCount output) const;

  std::int64_t numerator_;  // The input rate over the output rate, in lowest terms.
  std::int64_t denominator_;
  int phases_;
  int taps_;
  AlignedVector<float> bank_;
};

}  // namespace lte_relay::dsp
