#include "l1/ue/lock_monitor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lte_relay::ue {
namespace {

constexpr double square(double x) { return x * x; }

constexpr int averaged_subframes = 16;
constexpr int audit_interval = 20;
constexpr int audit_interval_without_peak = 4;

// A change of the prefixes' coherence is sudden from four standard deviations on, and no less than a slip of 0.7 us or
// a step of 350 Hz would cause.
constexpr double sudden_deviations = 4;
constexpr double least_sudden_change = 0.15;

// A step beyond these is out of the tracker's reach, or nearly so. Doppler shifts stay below the second.
constexpr double far_us = 4;
constexpr double far_hz = 1400;

// A nearer one is taken only to spare the tracker two subframes, and only if fading does not explain it.
constexpr double least_step_us = 1;
constexpr double least_step_hz = 500;
constexpr double fade_db = 3;
constexpr double jitter_deviations = 6;
constexpr double first_jitter_hz = 200;

// The SNRs of pilots: that noise alone gives, that it seldom reaches, and that show the cell to be the strongest
// signal. Above the last, differences come from rounding.
constexpr double noise_db = -10;
constexpr double audible_db = -5;
constexpr double dominant_db = 6;
constexpr double perfect_db = 30;
constexpr double fall_db = 10;

// By how much a step must improve the SNR: in one subframe after a sudden change, in one without, or in the sum of
// several, to which none adds more than a share.
constexpr double sudden_gain_db = 2.5;
constexpr double single_gain_db = 6;
constexpr double summed_gain_db = 5;
constexpr double share_db = 3;
constexpr int least_summed = 4;
constexpr int most_summed = 24;

// An idle cell has no data that would leak into its pilots at a false lock, so their SNR hardly tells. But they are
// never stronger there than at the true one. A far step that loses no more than rounding is given this much.
constexpr double undiminished = 0.99;
constexpr double undiminished_bonus_db = 3;

// While a cell is gone or too weak, the work is held to a quarter of a trial a subframe. A profile costs about one.
// After a sudden change the monitor may borrow.
constexpr double credit_per_subframe = 0.25;
constexpr double most_credit = 120;
constexpr double most_debt = 60;

bool is_far(SyncStep step) { return std::abs(step.late_us) > far_us || std::abs(step.high_hz) > far_hz; }

}  // namespace

LockMonitor::LockMonitor(const Cell& cell)
    : profile_(cell), search_(cell), credit_(most_credit), carrier_variance_(square(first_jitter_hz)) {}

bool LockMonitor::exceeds_jitter(SyncStep step) const {
  return std::abs(step.late_us) > least_step_us ||
         std::abs(step.high_hz) > std::max(least_step_hz, jitter_deviations * std::sqrt(carrier_variance_));
}

std::optional<SyncStep> LockMonitor::check(const PredictedSubframe& heard, const PrefixCorrelation& prefixes) {
  checked_ = prefixes;
  credit_ = std::min(credit_ + credit_per_subframe, most_credit);
  const double change = std::norm(prefixes.coherence() - coherence_);
  const bool sudden = heard_ == 0 || (change > square(sudden_deviations) * coherence_variance_ &&
                                      change > square(least_sudden_change * coherence_));
  const Subframe subframe = heard.pilots.subframe;
  const bool due = snr_fell_ || suspicion_ || subframe >= next_audit_.value_or(subframe);
  if (!(sudden && credit_ > -most_debt) && !(due && credit_ > 0)) return std::nullopt;

  if (sudden && heard_ > 0 && !suspicion_) profile_.clear();
  const std::int64_t trials = search_.trials();
  const std::optional<SyncStep> step = examine(heard, sudden && heard_ > 0);
  credit_ -= 1 + static_cast<double>(search_.trials() - trials);
  if (!step) return std::nullopt;
  profile_.clear();
  suspicion_.reset();
  checked_.reset();
  return step;
}

std::optional<SyncStep> LockMonitor::examine(const PredictedSubframe& heard, bool sudden) {
  profile_.add(heard.samples, heard.pilots.symbols);
  const std::optional<SyncStep> peak = suspicion_ && !sudden ? suspicion_->step : profile_.peak();
  next_audit_ = heard.pilots.subframe + (peak ? audit_interval : audit_interval_without_peak);
  if (!peak) {
    suspicion_.reset();
    return std::nullopt;
  }
  const bool moved = is_far(*peak) || (sudden && exceeds_jitter(*peak));
  if (!moved && !snr_fell_ && !sudden) return std::nullopt;

  const PilotMatch here = search_.at(heard, {});
  PilotMatch there = moved ? search_.around(heard, *peak) : PilotMatch{};
  const double best_db = std::max(here.snr_db, there.snr_db);
  const double evidence = std::max(here.evidence, there.evidence);
  if (evidence < suggestive_evidence || best_db < std::min(snr_db_ - fall_db, dominant_db)) {
    const PilotMatch far = search_.far_from(heard, *peak);
    if (far.evidence > evidence) there = far;
  }
  return judge(here, there, sudden);
}

std::optional<SyncStep> LockMonitor::judge(const PilotMatch& here, const PilotMatch& there, bool sudden) {
  const std::optional<Suspicion> earlier = std::exchange(suspicion_, std::nullopt);
  const bool far = is_far(there.step);
  const bool only_there = here.evidence < suggestive_evidence && there.evidence > conclusive_evidence;
  const double here_db = only_there ? noise_db : std::clamp(here.snr_db, noise_db, perfect_db);
  double gain_db = std::min(there.snr_db, perfect_db) - here_db;
  if (far && there.snr_db > dominant_db && there.power > undiminished * here.power) gain_db += undiminished_bonus_db;
  const bool restores_snr = there.snr_db > std::min(snr_db_, perfect_db) - fade_db;
  if (there.evidence > conclusive_evidence && exceeds_jitter(there.step) && (far || (sudden && restores_snr)) &&
      gain_db > (sudden ? sudden_gain_db : single_gain_db)) {
    return there.step;
  }
  if (!far || there.evidence < suggestive_evidence) return std::nullopt;

  Suspicion suspicion{there.step};
  if (earlier && !is_far({earlier->step.late_us - there.step.late_us, earlier->step.high_hz - there.step.high_hz})) {
    suspicion = {there.step, earlier->evidence_db, earlier->subframes};
  }
  suspicion.evidence_db += std::min(gain_db, share_db);
  if (++suspicion.subframes >= least_summed && suspicion.evidence_db > summed_gain_db) return there.step;
  if (suspicion.evidence_db > 0 && suspicion.subframes < most_summed) suspicion_ = suspicion;
  return std::nullopt;
}

void LockMonitor::note(const phy::SyncError& error) {
  const bool audible = error.snr_db > audible_db;
  snr_fell_ = !audible || (heard_ > 0 && error.snr_db < std::min(snr_db_, perfect_db) - fall_db);
  if (!audible || !checked_) return;
  heard_ = std::min(heard_ + 1, averaged_subframes);
  const Sample coherence = checked_->coherence();
  coherence_ += (std::abs(coherence) - coherence_) / static_cast<float>(heard_);
  coherence_variance_ += (std::norm(coherence - coherence_) - coherence_variance_) / static_cast<float>(heard_);
  carrier_variance_ +=
      (square(std::min(std::abs(checked_->high_hz()), far_hz)) - carrier_variance_) / averaged_subframes;
  snr_db_ += (error.snr_db - snr_db_) / heard_;
}

}  // namespace lte_relay::ue
