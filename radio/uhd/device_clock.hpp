#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <functional>
#include <uhd/types/time_spec.hpp>

#include "core/time.hpp"

namespace lte_relay::radio {

/// The time of a node's USRPs, in seconds from their sample 0. Asking a device takes a round trip, so this follows the
/// timestamps of what arrives, and runs on between them. Any thread may use it.
class DeviceClock {
 public:
  using DeviceTime = std::function<uhd::time_spec_t()>;

  /// `origin` is the devices' time at sample 0. `slowdown` is 1 for real ones, and 0 in lock-step.
  DeviceClock(const uhd::time_spec_t& origin, DeviceTime device_time, double slowdown)
      : origin_(origin),
        device_time_(std::move(device_time)),
        slowdown_(slowdown),
        pace_(std::max(slowdown, 1.0)),
        asked_s_(ask_device_s()),
        epoch_s_(host_s() - asked_s_ * pace_) {}

  [[nodiscard]] bool is_lock_step() const { return slowdown_ == 0; }
  [[nodiscard]] double present_s() const { return (host_s() - epoch_s_) / pace_; }

  /// In lock-step the wall clock means nothing, and the device's own time takes its place. This reads it again.
  void refresh() {
    if (is_lock_step()) asked_s_ = ask_device_s();
  }

  /// How long to wait on the wall clock for this much of the devices' time.
  [[nodiscard]] double wall_span(double seconds) const { return seconds * pace_; }

  /// How many timeouts count as one. They are not stretched, so that a slowed device still closes at once.
  [[nodiscard]] int patience() const { return static_cast<int>(std::ceil(wall_span(1))); }

  /// A block of `length_s` has arrived. The least delayed blocks tell the time, so a stalled host does not.
  void note_arrival(double end_s, double length_s) {
    constexpr double greatest_drift = 500e-6;  // Between the host's clock and a device's.
    refresh();
    epoch_s_ = std::min(host_s() - end_s * pace_, epoch_s_ + greatest_drift * length_s * pace_);
  }

  /// Timestamps go by whole samples, since a GPS time does not fit a double.
  [[nodiscard]] uhd::time_spec_t time_of(SampleCount count, double rate_hz) const {
    return origin_ + uhd::time_spec_t::from_ticks(count, rate_hz);
  }
  [[nodiscard]] SampleCount count_of(const uhd::time_spec_t& time, double rate_hz) const {
    return (time - origin_).to_ticks(rate_hz);
  }

 private:
  [[nodiscard]] double ask_device_s() const { return (device_time_() - origin_).get_real_secs(); }
  [[nodiscard]] double host_s() const {
    if (is_lock_step()) return asked_s_;
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
  }

  uhd::time_spec_t origin_;
  DeviceTime device_time_;
  double slowdown_;
  double pace_;  // The host's seconds for one of the devices'.
  std::atomic<double> asked_s_;
  std::atomic<double> epoch_s_;  // The host's clock at sample 0.
};

}  // namespace lte_relay::radio
