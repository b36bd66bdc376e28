// Where a thread's time goes, for `bench`. While nobody asks, a timer costs one load and one branch.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace lte_relay {

enum class Stage : std::uint8_t {
  other,
  frontend,  ///< Gate, DC removal and mixer.
  resampler,
  transmit_filter,
  fft,  ///< OFDM and SC-FDMA, either way, and transform precoding.
  estimation,
  control,  ///< The control channels: making them, or searching and reading them.
  equaliser,
  demapper,  ///< With descrambling.
  rate_recovery,
  turbo,
  encoder,  ///< From a transport block to its coded bits.
  mapper,   ///< From those to the grid.
  prach,
  csi,
};
inline constexpr std::size_t stage_count = static_cast<std::size_t>(Stage::csi) + 1;

/// What the timers of one thread add to.
struct StageProfile {
  /// Charges the time since the last call to the stage that was running, and returns that stage.
  Stage enter(Stage next);

  std::array<std::int64_t, stage_count> nanoseconds{};  ///< On the wall clock, which is far cheaper to read.
  std::int64_t code_blocks = 0;
  std::int64_t half_iterations = 0;
  Stage running = Stage::other;
  std::int64_t since = 0;
};

/// Null unless this thread is being profiled.
inline constinit thread_local StageProfile* stage_profile = nullptr;

/// Charges its lifetime to a stage, less that of the timers inside it.
class StageTimer {
 public:
  explicit StageTimer(Stage stage) {
    if (stage_profile != nullptr) outer_ = stage_profile->enter(stage);
  }
  StageTimer(const StageTimer&) = delete;
  StageTimer& operator=(const StageTimer&) = delete;
  ~StageTimer() {
    if (stage_profile != nullptr) stage_profile->enter(outer_);
  }

  /// For steps that follow each other in one scope.
  void go_on_with(Stage stage) const {
    if (stage_profile != nullptr) stage_profile->enter(stage);
  }

 private:
  Stage outer_ = Stage::other;
};

/// The turbo decoder tells of each code block that it has tried.
inline void profile_code_block(int half_iterations) {
  if (stage_profile == nullptr) return;
  ++stage_profile->code_blocks;
  stage_profile->half_iterations += half_iterations;
}

}  // namespace lte_relay
