#include "l1/ue/tracker.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "l1/ue/square.hpp"

namespace lte_relay::ue {
namespace {

constexpr double us_per_ppm = 1e-3;  // In a subframe.

// Below this the pilots are noise or another cell, and the prediction is better than the measurement.
constexpr double least_snr_db = -7;

// With few pilots, noise passes that test one time in ten. So the cell counts as heard only if the timing has a small
// deviation, or if several timings in a row are near the prediction.
constexpr double reliable_deviation_us = 0.2;
constexpr double plausible_error_us = 1.5;
constexpr int plausible_run = 3;

// What fading and slips add to a measurement, however little noise there is.
constexpr double timing_floor_us = 0.03;
constexpr double frequency_floor_hz = 3;

// The process noise of the Kalman filters, as standard deviations a subframe. That of the drift lets it follow an
// oscillator that starts to move by 4 kHz a second.
constexpr double delay_wander_us = 0.003;
constexpr double clock_wander_ppm = 0.02;
constexpr double frequency_wander_hz = 1;
constexpr double drift_wander_hz = 0.15;
constexpr double first_drift_deviation_hz = 1;

// The standard deviations of a step that was measured in one subframe.
constexpr double step_deviation_us = 0.5;
constexpr double step_deviation_hz = 150;

// An innovation of more standard deviations than this is an outlier. Gaussian noise gives one in 1.7 million.
constexpr double outlier_deviations = 5;

constexpr double snr_averaging_subframes = 16;

}  // namespace

// The prediction step, for white noise on both the value and the slope.
void Tracker::Line::advance(double subframes) {
  const double elapsed = std::abs(subframes);
  value = at(subframes);
  value_variance += subframes * (2 * covariance + subframes * slope_variance) +
                    elapsed * (value_wander + square(subframes) * slope_wander / 3);
  covariance += subframes * (slope_variance + elapsed * slope_wander / 2);
  slope_variance += elapsed * slope_wander;
}

// One outlier is taken for a burst of interference, and ignored. Two reliable ones in a row with the same sign are a
// true step, as when an oscillator settles, and the value follows at once.
void Tracker::Line::correct(double error, double variance, bool sure) {
  if (!std::isfinite(error) || !std::isfinite(variance)) return;
  const bool outlier = square(error) > square(outlier_deviations) * (value_variance + variance);
  if (outlier && !sure) return;
  const bool repeated = std::exchange(ignored, 0) * error > 0;
  if (outlier && !repeated) {
    ignored = error;
    return;
  }
  if (outlier) {
    value_variance += square(error);
    slope_variance *= 2;
  }
  const double total = value_variance + variance;
  const double weighted_error = error / total;
  value += value_variance * weighted_error;
  slope += covariance * weighted_error;
  slope_variance -= square(covariance) / total;
  covariance *= variance / total;
  value_variance *= variance / total;
}

void Tracker::Line::jump(double step, double deviation) {
  value += step;
  value_variance += square(deviation);
  ignored = 0;
}

Tracker::Tracker(const Acquisition& acquisition)
    : origin_(acquisition),
      measured_(acquisition.subframe),
      heard_(acquisition.subframe),
      delay_{.slope = acquisition.clock_ppm * us_per_ppm,
             .value_variance = square(acquisition.arrival_deviation_us),
             .slope_variance = square(acquisition.clock_deviation_ppm * us_per_ppm),
             .value_wander = square(delay_wander_us),
             .slope_wander = square(clock_wander_ppm * us_per_ppm)},
      frequency_{.value = acquisition.cfo_hz,
                 .value_variance = square(acquisition.cfo_deviation_hz),
                 .slope_variance = square(first_drift_deviation_hz),
                 .value_wander = square(frequency_wander_hz),
                 .slope_wander = square(drift_wander_hz)},
      snr_(std::pow(10, acquisition.snr_db / 10)) {}

Ticks Tracker::arrival(Subframe subframe) const {
  return origin_.arrival + (subframe - origin_.subframe) * subframe_duration +
         to_ticks(1e-6 * delay_.at(subframe - measured_));
}

double Tracker::clock_ppm() const { return delay_.slope / us_per_ppm; }

double Tracker::snr_db() const { return 10 * std::log10(snr_); }

void Tracker::update(Subframe subframe, const phy::SyncError& error) {
  if (!std::isfinite(error.snr_db)) return;
  snr_ += (std::pow(10, error.snr_db / 10) - snr_) / snr_averaging_subframes;
  const double sample_us = 1e6 / origin_.cell.sample_rate_hz();
  const double late_us = error.timing_samples * sample_us;
  const double deviation_us = error.timing_deviation_samples * sample_us;
  const bool audible = error.snr_db >= least_snr_db;
  plausible_ = audible && std::abs(late_us) < plausible_error_us ? std::min(plausible_ + 1, plausible_run) : 0;
  if (!audible) return;
  const bool sure = deviation_us < reliable_deviation_us;
  if (sure || plausible_ == plausible_run) heard_ = subframe;

  delay_.advance(subframe - measured_);
  frequency_.advance(subframe - measured_);
  measured_ = subframe;
  delay_.correct(late_us, square(deviation_us) + square(timing_floor_us), sure);
  if (error.frequency_hz) {
    frequency_.correct(*error.frequency_hz, square(error.frequency_deviation_hz) + square(frequency_floor_hz), sure);
  }
}

void Tracker::jump(Subframe subframe, SyncStep step) {
  delay_.advance(subframe - measured_);
  frequency_.advance(subframe - measured_);
  measured_ = subframe;
  delay_.jump(step.late_us, step_deviation_us);
  frequency_.jump(step.high_hz, step_deviation_hz);
}

Acquisition Tracker::acquisition(Subframe subframe) const {
  Line delay = delay_;
  Line frequency = frequency_;
  delay.advance(subframe - measured_);
  frequency.advance(subframe - measured_);
  return {.cell = origin_.cell,
          .subframe = subframe,
          .arrival = arrival(subframe),
          .cfo_hz = frequency.value,
          .clock_ppm = clock_ppm(),
          .power_db = origin_.power_db,
          .snr_db = snr_db(),
          .arrival_deviation_us = std::sqrt(delay.value_variance),
          .cfo_deviation_hz = std::sqrt(frequency.value_variance),
          .clock_deviation_ppm = std::sqrt(delay.slope_variance) / us_per_ppm};
}

}  // namespace lte_relay::ue
