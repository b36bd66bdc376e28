// The discrete Fourier transform: through FFTW, or by our own kernel where that is faster.
#pragma once

#include <memory>
#include <mutex>
#include <span>

#include "core/types.hpp"

namespace lte_relay::dsp {

/// FFTW's planner is not thread-safe, and liquid uses it too. Running a plan needs no lock.
[[nodiscard]] std::mutex& planner_mutex();

struct FftPlan;

/// A transform of one size and direction, without scaling: forward and then inverse multiplies by the size.
/// Threads may share one.
class Fft {
 public:
  enum class Direction { forward, inverse };

  Fft(int size, Direction direction);
  Fft(Fft&&) noexcept;
  Fft& operator=(Fft&&) noexcept;
  ~Fft();

  [[nodiscard]] int size() const { return size_; }

  /// Both spans hold at least `size()` samples, and do not overlap. Any alignment will do, but it is fastest when
  /// both begin on 32 bytes (every fourth index of an AlignedVector).
  void transform(std::span<const Sample> input, std::span<Sample> output) const;

 private:
  class Fftw;

  int size_;
  std::unique_ptr<const FftPlan> own_;  // One of the two.
  std::unique_ptr<const Fftw> fftw_;
};

}  // namespace lte_relay::dsp
