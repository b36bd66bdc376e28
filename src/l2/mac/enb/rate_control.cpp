#include "l2/mac/enb/rate_control.hpp"

#include <algorithm>
#include <cmath>

#include "l1/procedures/cqi.hpp"

namespace lte_relay::mac {
namespace {

constexpr double climb_db = 4;
constexpr double step_down_db = 0.4;

}  // namespace

int bits_with_crcs(int size_bits) {
  const int with_crc = size_bits + 24;
  return with_crc <= 6144 ? with_crc : with_crc + 24 * ((with_crc + 6119) / 6120);
}

// Along the CQI table, and on beyond its ends.
double efficiency_at(double sinr_db) {
  using procedures::cqi_efficiency;
  using procedures::cqi_threshold_db;
  if (sinr_db < cqi_threshold_db(1)) return cqi_efficiency(1) * std::pow(10, (sinr_db - cqi_threshold_db(1)) / 10);
  int cqi = 1;
  while (cqi + 1 < procedures::max_cqi && cqi_threshold_db(cqi + 1) <= sinr_db) ++cqi;
  const double part = (sinr_db - cqi_threshold_db(cqi)) / (cqi_threshold_db(cqi + 1) - cqi_threshold_db(cqi));
  return std::lerp(cqi_efficiency(cqi), cqi_efficiency(cqi + 1), part);
}

Attempt attempt_of(int mcs, int highest, std::optional<double> measured_db, double target_db) {
  using Limit = Attempt::Limit;
  return {mcs == highest ? Limit::highest
          : mcs == 0     ? Limit::lowest
                         : Limit::none,
          measured_db ? std::nullopt : std::optional(target_db), measured_db, mcs};
}

void count_block(HarqCounters& counters, const Attempt& attempt, bool passed) {
  const int adapted = attempt.limit == Attempt::Limit::none ? 1 : 0;
  ++counters.blocks;
  counters.mcs = attempt.mcs;
  counters.sinr_db = attempt.measured_db;
  counters.adapted_blocks += adapted;
  if (passed) return;
  ++counters.first_failures;
  counters.adapted_failures += adapted;
}

void RateControl::update(const Attempt& attempt, bool passed) {
  if (attempt.guess_db && climbing_) {
    guess_db_ = std::clamp(
        passed ? std::max(guess_db_, *attempt.guess_db + climb_db) : *attempt.guess_db - step_down_db, -10.0, 22.0);
    climbing_ = passed;
    return;
  }
  // At an end of the range the MCS cannot follow, so a result there counts only once it shows that end to be wrong.
  double step_db = passed ? step_down_db / 9 : -step_down_db;
  constexpr double slack_db = 6 * step_down_db;
  if (attempt.limit != Attempt::Limit::none) {
    const bool highest = attempt.limit == Attempt::Limit::highest;
    double& saved_db = highest ? at_highest_db_ : at_lowest_db_;
    const double sum_db = saved_db + step_db;
    saved_db = std::clamp(sum_db, -slack_db, slack_db);
    step_db = highest ? std::min(sum_db - saved_db, 0.0) : std::max(sum_db - saved_db, 0.0);
  }
  if (attempt.guess_db) {
    guess_db_ = std::clamp(guess_db_ + step_db, -10.0, 22.0);
  } else {
    offset_db_ = std::clamp(offset_db_ + step_db, -15.0, 8.0);
  }
}

double ControlMargin::code_rate(double sinr_db) const {
  return std::min(0.7, std::log2(1 + std::pow(10, (sinr_db - margin_db_) / 10)) / 2);
}

void ControlMargin::update(bool missed) { margin_db_ = std::clamp(margin_db_ + (missed ? 1 : -0.01), 4.0, 12.0); }

}  // namespace lte_relay::mac
