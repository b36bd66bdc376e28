#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <uhd/types/time_spec.hpp>

#include "core/time.hpp"

namespace lte_relay::radio {

/// The time of a node's USRPs, in seconds from their sample 0. Asking a device takes a round trip, so this follows the
/// timestamps of what arrives, and runs on between them. Any thread may use it.
class DeviceClock {
 public:
  /// `origin` is the devices' time at sample 0. `slowdown` is 1 for real ones, and 0 in lock-step.
  DeviceClock(const uhd::time_spec_t& origin, const uhd::time_spec_t& now, double slowdown)
      : origin_(origin), slowdown_(slowdown), arrived_s_((now - origin).get_real_secs()) {
    epoch_s_ = wall_s() - arrived_s_ * slowdown_;
  }

  [[nodiscard]] bool is_lock_step() const { return slowdown_ == 0; }
  [[nodiscard]] double present_s() const {
    return is_lock_step() ? arrived_s_.load() : (wall_s() - epoch_s_) / slowdown_;
  }

  /// How long to wait on the wall clock for this much of the devices' time.
  [[nodiscard]] double wall_span(double seconds) const { return seconds * std::max(slowdown_, 1.0); }

  /// How many timeouts count as one. They are not stretched, so that a slowed device still closes at once.
  [[nodiscard]] int patience() const { return static_cast<int>(std::ceil(wall_span(1))); }

  /// A block of `length_s` has arrived. The least delayed blocks tell the time, so a stalled host does not.
  void note_arrival(double end_s, double length_s) {
    constexpr double greatest_drift = 500e-6;  // Between the host's clock and a device's.
    arrived_s_ = std::max<double>(arrived_s_, end_s);
    epoch_s_ = std::min(wall_s() - end_s * slowdown_, epoch_s_ + greatest_drift * length_s * slowdown_);
  }

  /// Timestamps go by whole samples, since a GPS time does not fit a double.
  [[nodiscard]] uhd::time_spec_t time_of(SampleCount count, double rate_hz) const {
    return origin_ + uhd::time_spec_t::from_ticks(count, rate_hz);
  }
  [[nodiscard]] SampleCount count_of(const uhd::time_spec_t& time, double rate_hz) const {
    return (time - origin_).to_ticks(rate_hz);
  }

 private:
  static double wall_s() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
  }

  uhd::time_spec_t origin_;
  double slowdown_;
  std::atomic<double> arrived_s_;
  std::atomic<double> epoch_s_;  // The wall clock at sample 0.
};

}  // namespace lte_relay::radio
