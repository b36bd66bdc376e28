// The discrete Fourier transform, through FFTW.
#pragma once

#include <memory>
#include <mutex>
#include <span>

#include "core/types.hpp"

struct fftwf_plan_s;

namespace lte_relay::dsp {

/// FFTW's planner is not thread-safe, and liquid uses it too. Running a plan needs no lock.
[[nodiscard]] std::mutex& planner_mutex();

/// A transform of one size and direction, without scaling: forward and then inverse multiplies by the size.
/// It has no scratch, so threads may share one.
class Fft {
 public:
  enum class Direction { forward, inverse };

  Fft(int size, Direction direction);

  [[nodiscard]] int size() const { return size_; }

  /// Both spans hold at least `size()` samples, and do not overlap. Any alignment will do, but it is fastest when
  /// both begin on 16 bytes (an even index of an AlignedVector).
  void transform(std::span<const Sample> input, std::span<Sample> output) const;

 private:
  struct PlanDeleter {
    void operator()(fftwf_plan_s* plan) const;
  };
  using Plan = std::unique_ptr<fftwf_plan_s, PlanDeleter>;

  int size_;
  Plan aligned_;
  Plan unaligned_;
};

}  // namespace lte_relay::dsp
