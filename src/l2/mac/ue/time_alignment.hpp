// A UE's timing advance, and the timer that says how long it may be trusted (TS 36.321 5.2; TS 36.213 4.2.3).
#pragma once

#include <algorithm>

#include "core/containers.hpp"
#include "l1/phy/uplink/prach_preambles.hpp"
#include "l2/mac/config.hpp"
#include "l2/mac/pdu.hpp"

namespace lte_relay::mac {

/// The unit of timing advance commands.
inline constexpr Ticks timing_advance_step = 16 * basic_time_unit;

/// Within the range of TS 36.211 8.1. Commands add up, and could move the uplink before the instant at which it is
/// made.
constexpr Ticks bounded_advance(Ticks advance) {
  return std::clamp(advance, Ticks{}, phy::max_timing_advance * timing_advance_step);
}

class TimeAlignment {
 public:
  void configure(Duration timer) { duration_ = timer; }

  /// While it is not, the UE sends nothing but preambles.
  [[nodiscard]] bool is_aligned() const { return timer_.is_running(); }

  /// N_TA, which outlasts the timer.
  [[nodiscard]] Ticks advance() const { return advance_; }

  /// From a random access response, or from what both ends know.
  void set(Subframe now, Ticks advance) {
    advance_ = bounded_advance(advance);
    commands_.clear();
    timer_.start(now, duration_);
  }

  /// From a control element that was received in this subframe.
  void take_command(Subframe subframe, int steps) {
    if (commands_.size() < commands_.capacity()) commands_.push_back({subframe + timing_command_delay, steps});
    timer_.start(subframe, duration_);
  }

  void stop() { timer_.stop(); }

  /// Brings advance() to the uplink subframe that answers `heard`. Returns whether the timer has just expired.
  [[nodiscard]] bool tick(Subframe heard) {
    while (!commands_.empty() && commands_.front().from <= heard + processing_subframes) {
      advance_ = bounded_advance(advance_ + commands_.front().steps * timing_advance_step);
      commands_.erase(commands_.begin());
    }
    return timer_.expired(heard);
  }

 private:
  struct Command {
    Subframe from;
    int steps = 0;
  };

  Duration duration_;
  l2::Timer timer_;
  Ticks advance_{};
  BoundedVector<Command, timing_command_delay> commands_;
};

}  // namespace lte_relay::mac
