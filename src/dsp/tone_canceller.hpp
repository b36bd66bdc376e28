// Removal of unmodulated carriers, such as a spur or a jammer, from an OFDM signal.
#pragma once

#include <optional>
#include <span>

#include "core/containers.hpp"
#include "dsp/fft.hpp"

namespace lte_relay::dsp {

/// A tone between two subcarriers leaks into all of them, so it is subtracted ahead of the transform. Its frequency,
/// level and phase are fitted anew in each run of samples. For one antenna.
class ToneCanceller {
 public:
  static constexpr int most_tones = 4;
  static constexpr int most_blocks = 15;

  /// `block` is the size of the signal's transform.
  explicit ToneCanceller(int block);

  /// Takes up to `most_blocks` blocks, which is a subframe. Runs need not follow on. Zeros, which stand for lost or
  /// drowned samples, stay zeros. Only every fourth run is searched for new tones.
  void cancel(std::span<Sample> samples);

  /// The frequencies that were cancelled in the last run, in turns a sample from -0.5 to 0.5.
  [[nodiscard]] std::span<const double> tones() const { return as_span(tones_); }

 private:
  struct Fit {
    double step = 0;                 // In turns a sample.
    std::complex<double> amplitude;  // At the first sample.
    double significance = 0;         // Its power over the variance of its estimate.
  };

  [[nodiscard]] std::optional<double> strongest_line(std::span<const Sample> block);
  [[nodiscard]] Fit fit(std::span<const Sample> samples, double step);

  /// Subtracts the tone near `step` if it is significant, and returns its frequency.
  std::optional<double> remove(std::span<Sample> samples, double step, double least_significance);

  Fft fft_;
  AlignedVector<Sample> ones_;
  AlignedVector<Sample> scratch_;
  BoundedVector<double, most_tones> tones_;
  unsigned runs_ = 0;
};

}  // namespace lte_relay::dsp
