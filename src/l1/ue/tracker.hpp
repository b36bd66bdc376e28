// Following a cell in time and frequency (TS 36.213 4.2).
#pragma once

#include "core/time.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"
#include "l1/ue/acquisition.hpp"

namespace lte_relay::ue {

/// A sudden change in a cell's timing and carrier.
struct SyncStep {
  double late_us = 0;
  double high_hz = 0;
};

/// Predicts when, and on what carrier, any subframe of a cell arrives. It learns the sample clock's error and the
/// carrier's drift, so that it stays right through the gaps in which a relay is deaf.
class Tracker {
 public:
  explicit Tracker(const Acquisition& acquisition);

  [[nodiscard]] Ticks arrival(Subframe subframe) const;
  [[nodiscard]] double cfo_hz(Subframe subframe) const { return frequency_.at(subframe - measured_); }
  [[nodiscard]] double clock_ppm() const;
  [[nodiscard]] double snr_db() const;

  /// Takes the error of a subframe that was received at arrival() and cfo_hz(). Subframes come in order.
  void update(Subframe subframe, const phy::SyncError& error);

  /// Moves by a step that was found by other means than update(), and keeps the clock error and the drift.
  void jump(Subframe subframe, SyncStep step);

  [[nodiscard]] Subframe last_heard() const { return heard_; }

  /// False once the cell has gone unheard for 100 ms before this subframe.
  [[nodiscard]] bool in_sync(Subframe subframe) const { return subframe - heard_ < 100; }

  /// For a subframe that was not listened to, and so says nothing of whether the cell is there.
  void excuse_subframe() { ++heard_; }

  /// All that is known, carried forward or back to another subframe.
  [[nodiscard]] Acquisition acquisition(Subframe subframe) const;

 private:
  /// A Kalman filter for a value and its slope per subframe.
  struct Line {
    [[nodiscard]] double at(double subframes) const { return value + slope * subframes; }
    void advance(double subframes);
    void correct(double error, double variance, bool sure);
    void jump(double step, double deviation);

    double value = 0;
    double slope = 0;
    double value_variance = 0;
    double slope_variance = 0;
    double covariance = 0;
    double value_wander = 0;  // The variances that a subframe adds.
    double slope_wander = 0;
    double ignored = 0;  // The last error, if it was not believed.
  };

  Acquisition origin_;
  Subframe measured_;  // The lines are as of this subframe.
  Subframe heard_;
  int plausible_ = 0;  // Measurements in a row.
  Line delay_;         // Against whole milliseconds from the origin, in microseconds.
  Line frequency_;
  double snr_;
};

}  // namespace lte_relay::ue
