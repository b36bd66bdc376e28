#pragma once

#include <chrono>
#include <optional>

namespace lte_relay::nas {

using Duration = std::chrono::milliseconds;

/// The length of a timer that the network has deactivated, or of a ban that lasts until the program ends.
inline constexpr Duration never = Duration::max();

/// Counts down by the time that it is told has passed.
class Timer {
 public:
  void start(Duration length) { left_ = length; }
  void stop() { left_.reset(); }
  [[nodiscard]] bool is_running() const { return left_.has_value(); }

  /// Returns whether it expired just now.
  bool advance(Duration elapsed) {
    if (!left_) return false;
    *left_ -= elapsed;
    if (*left_ > Duration::zero()) return false;
    stop();
    return true;
  }

 private:
  std::optional<Duration> left_;
};

}  // namespace lte_relay::nas
