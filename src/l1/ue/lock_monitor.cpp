#include "l1/ue/lock_monitor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "l1/ue/square.hpp"

namespace lte_relay::ue {
namespace {

constexpr int averaged_subframes = 16;

// Subframes between routine checks: when the prefix correlation had a peak, and when it needs more subframes to show
// one.
constexpr int check_interval = 20;
constexpr int check_interval_without_peak = 4;

// A change of the prefixes' coherence is sudden from four standard deviations on, and no less than a slip of 0.7 us or
// a step of 350 Hz would cause.
constexpr double sudden_deviations = 4;
constexpr double least_sudden_change = 0.15;

// The tracker's pull-in range, with a margin: it cannot follow a larger step. Doppler shifts stay within it.
constexpr double pull_in_us = 4;
constexpr double pull_in_hz = 1400;

// A smaller step is taken only to save the two subframes that the tracker would need, and only if fading does not
// explain it.
constexpr double least_step_us = 1;
constexpr double least_step_hz = 500;
constexpr double fade_db = 3;            // The step must bring the SNR back to within this of its mean.
constexpr double jitter_deviations = 6;  // It must exceed the scatter of the prefixes' carrier estimate by so much,
constexpr double first_jitter_hz = 200;  // which is taken to be this until it has been measured.

// SNRs as measured on the pilots.
constexpr double noise_db = -10;   // What noise alone gives.
constexpr double audible_db = -5;  // What noise seldom reaches.
constexpr double dominant_db = 6;  // The cell is the strongest signal.
constexpr double perfect_db = 30;  // Above this, differences come from rounding.
constexpr double fall_db = 10;     // A fall from the mean by this much starts a check.

// By how much a step must improve the SNR to be taken.
constexpr double sudden_gain_db = 2.5;  // In one subframe, after a sudden change.
constexpr double single_gain_db = 6;    // In one subframe, without such a change.
constexpr double summed_gain_db = 5;    // In the sum over several subframes,
constexpr double share_db = 3;          // to which each adds at most this,
constexpr int least_summed = 4;         // and of which there are from so many
constexpr int most_summed = 24;         // to so many.

// In an idle cell no data leak into the pilots at a false lock, so their SNR hardly differs from that at the true lock.
// But their power is never higher. So a step beyond the pull-in range gets a bonus if it keeps 99% of the power.
constexpr double undiminished = 0.99;
constexpr double undiminished_bonus_db = 3;

// A token bucket limits the work while a cell is gone or too weak. Its unit is one PilotSearch::at(), and an update of
// the prefix profile costs about as much. After a sudden change the bucket may be overdrawn.
constexpr double credit_per_subframe = 0.25;
constexpr double most_credit = 120;
constexpr double most_debt = 60;

bool is_beyond_pull_in(SyncStep step) {
  return std::abs(step.late_us) > pull_in_us || std::abs(step.high_hz) > pull_in_hz;
}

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
  const bool due = snr_fell_ || unconfirmed_ || subframe >= next_check_.value_or(subframe);
  if (!(sudden && credit_ > -most_debt) && !(due && credit_ > 0)) return std::nullopt;

  if (sudden && heard_ > 0 && !unconfirmed_) profile_.clear();
  const std::int64_t trials = search_.trials();
  const std::optional<SyncStep> step = examine(heard, sudden && heard_ > 0);
  credit_ -= 1 + static_cast<double>(search_.trials() - trials);
  if (!step) return std::nullopt;
  profile_.clear();
  unconfirmed_.reset();
  checked_.reset();
  return step;
}

std::optional<SyncStep> LockMonitor::examine(const PredictedSubframe& heard, bool sudden) {
  profile_.add(heard.samples, heard.pilots.symbols);
  const std::optional<SyncStep> peak = unconfirmed_ && !sudden ? unconfirmed_->step : profile_.peak();
  next_check_ = heard.pilots.subframe + (peak ? check_interval : check_interval_without_peak);
  if (!peak) {
    unconfirmed_.reset();
    return std::nullopt;
  }
  const bool moved = is_beyond_pull_in(*peak) || (sudden && exceeds_jitter(*peak));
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
  const std::optional<UnconfirmedStep> earlier = std::exchange(unconfirmed_, std::nullopt);
  const bool far = is_beyond_pull_in(there.step);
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

  UnconfirmedStep unconfirmed{there.step};
  if (earlier &&
      !is_beyond_pull_in({earlier->step.late_us - there.step.late_us, earlier->step.high_hz - there.step.high_hz})) {
    unconfirmed = {there.step, earlier->evidence_db, earlier->subframes};
  }
  unconfirmed.evidence_db += std::min(gain_db, share_db);
  if (++unconfirmed.subframes >= least_summed && unconfirmed.evidence_db > summed_gain_db) return there.step;
  if (unconfirmed.evidence_db > 0 && unconfirmed.subframes < most_summed) unconfirmed_ = unconfirmed;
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
      (square(std::min(std::abs(checked_->high_hz()), pull_in_hz)) - carrier_variance_) / averaged_subframes;
  snr_db_ += (error.snr_db - snr_db_) / heard_;
}

}  // namespace lte_relay::ue
