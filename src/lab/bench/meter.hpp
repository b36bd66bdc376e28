// The stopwatch and the tally that a workload reports to.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>

#include "core/stage_timer.hpp"

namespace lte_relay::bench {

/// Of the calling thread.
[[nodiscard]] double cpu_seconds();

class Meter {
 public:
  /// A meter that profiles slows the work a little, so its time is not the one to report.
  explicit Meter(bool profiles = false) : profiles_(profiles) {}

  /// Times one trial. Work that is short beside reading the clock is repeated, and counts once.
  void time(const std::function<void()>& work, int repeats = 1);

  /// A block is lost if it failed its CRC or differs from what was sent.
  void count_block(std::int64_t bits, bool lost) { lost ? count_blocks(0, 0, 1) : count_blocks(1, bits, 0); }
  void count_blocks(std::int64_t delivered, std::int64_t bits, std::int64_t lost);

  /// For a case that knows its peak so far.
  void note_memory(std::int64_t bytes) { megabytes_ = 1e-6 * bytes; }
  [[nodiscard]] std::optional<double> megabytes() const { return megabytes_; }

  [[nodiscard]] double microseconds() const { return trials_ == 0 ? 0 : 1e6 * seconds_ / trials_; }  ///< A trial.
  [[nodiscard]] double mbit_per_second() const { return seconds_ > 0 ? 1e-6 * bits_ / seconds_ : 0; }
  [[nodiscard]] std::int64_t blocks() const { return blocks_; }
  [[nodiscard]] std::int64_t lost_blocks() const { return lost_blocks_; }

  /// With a profile: whole turbo iterations for each time that a code block was tried.
  [[nodiscard]] std::optional<double> iterations() const;

  /// With a profile: each stage's share of the time. They add up to 1.
  [[nodiscard]] std::array<double, stage_count> shares() const;

 private:
  void add(const StageProfile& profile, double cpu_seconds);

  bool profiles_;
  int trials_ = 0;
  std::optional<double> megabytes_;
  double seconds_ = 0;
  std::int64_t bits_ = 0;
  std::int64_t blocks_ = 0;
  std::int64_t lost_blocks_ = 0;
  std::int64_t code_blocks_ = 0;
  std::int64_t half_iterations_ = 0;
  std::array<double, stage_count> stage_nanoseconds_{};
};

}  // namespace lte_relay::bench
