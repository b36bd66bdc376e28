// A protocol timer that counts subframes.
#pragma once

#include <optional>

#include "core/time.hpp"

namespace lte_relay::l2 {

/// A timer's value in subframes. Absent stands for infinity.
using Duration = std::optional<int>;

/// Has no clock and no callback: its owner asks in each subframe. So it can be copied, and simulations repeat.
class Timer {
 public:
  /// Starts or restarts it. It expires in subframe `now + duration`.
  void start(Subframe now, Duration duration) { expiry_ = duration ? now + *duration : never; }
  void stop() { expiry_.reset(); }

  /// From start() until stop(), or until expired() has said so.
  [[nodiscard]] bool is_running() const { return expiry_.has_value(); }

  /// Whether it is running and its time is not yet up in that subframe. For timers that only forbid something.
  [[nodiscard]] bool runs_in(Subframe subframe) const { return expiry_ && subframe < *expiry_; }

  /// True once, at the first call in or after the subframe of its expiry. That stops it.
  [[nodiscard]] bool expired(Subframe now) {
    if (!expiry_ || now < *expiry_) return false;
    stop();
    return true;
  }

 private:
  static constexpr Subframe never{INT64_MAX};
  std::optional<Subframe> expiry_;
};

}  // namespace lte_relay::l2
