// Faults of a recording that show in its samples alone.
#pragma once

#include <functional>

#include "core/signal.hpp"
#include "radio/sigmf/recording.hpp"

namespace lte_relay::radio {

/// The share of the I and Q values that were clipped on the worst channel, from excerpts of the whole recording, or 0.
/// Clipping piles values up at the extremes, wherever those lie: a 12-bit converter's are far below full scale.
[[nodiscard]] double clipped_share(const Recording& recording);

/// Finds the runs of zeros that a recorder writes in place of samples that it lost. A signal without noise has zeros of
/// its own in every frame, so a run counts only if there is no other within a frame of it.
class DropoutFinder {
 public:
  using Report = std::function<void(SampleCount first, SampleCount count)>;

  DropoutFinder(double sample_rate_hz, Report report);

  /// Takes the samples from `at` on. What it has seen before is passed over.
  void add(SampleCount at, ConstSignalView samples);

  /// At the end of the recording.
  void finish();

 private:
  struct Run {
    SampleCount begin = 0;
    SampleCount end = 0;
    bool alone = false;
  };

  void end_run(SampleCount end);

  Report report_;
  SampleCount shortest_;
  SampleCount frame_;
  SampleCount next_ = 0;
  std::optional<SampleCount> zeros_from_;
  std::optional<Run> last_;
};

}  // namespace lte_relay::radio
