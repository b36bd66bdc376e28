#include "l2/mac/enb/uplink_loops.hpp"

#include <algorithm>
#include <cmath>

namespace lte_relay::mac {
namespace {

constexpr int measurement_life = 100;  // Subframes.
constexpr Ticks timing_step = 16 * basic_time_unit;

}  // namespace

void UplinkChannel::take(Prb prb, float snr_db, Subframe now) {
  const std::optional<Subframe>& last = measured_[prb.value];
  const bool recent = last && now - *last < measurement_life;
  snr_db_[prb.value] = recent ? std::lerp(snr_db_[prb.value], snr_db, 0.8F) : snr_db;
  measured_[prb.value] = now;
  mean_db_ = std::lerp(mean_db_.value_or(snr_db), snr_db, 0.1F);
}

std::optional<double> UplinkChannel::snr_db(const PrbSet& prbs, Subframe now) const {
  if (!mean_db_ || prbs.none()) return std::nullopt;
  double sum = 0;
  for (int prb = 0; prb < max_prb; ++prb) {
    if (prbs[prb]) sum += measured_[prb] && now - *measured_[prb] < measurement_life ? snr_db_[prb] : *mean_db_;
  }
  return sum / static_cast<double>(prbs.count());
}

void TimingLoop::take(Ticks error, Subframe now) {
  if (held_until_ && now < *held_until_) return;
  samples_ = std::min(samples_ + 1, 8);
  error_ = std::lerp(error_, to_seconds(error) / to_seconds(timing_step), 1.0 / samples_);
}

std::optional<int> TimingLoop::command() const {
  // Nearly a whole step, so that an error of half a step does not send the user to and fro.
  if (samples_ < 3 || std::abs(error_) < 0.9) return std::nullopt;
  return std::clamp(static_cast<int>(std::lround(error_)), -31, 32);
}

void TimingLoop::hold_until(Subframe subframe) {
  held_until_ = subframe;
  samples_ = 0;
}

void PowerLoop::take(double excess_db, Subframe now) {
  if (applied_at_ && now < *applied_at_) return;
  excess_db_ = std::lerp(excess_db_.value_or(excess_db), excess_db, 0.3);
  ++fresh_samples_;
}

double PowerLoop::wanted_db() const { return fresh_samples_ > 0 && std::abs(*excess_db_) >= 1 ? -*excess_db_ : 0; }

void PowerLoop::stepped(int db, Subframe subframe) {
  if (db == 0) return;
  total_db_ += db;
  if (excess_db_) *excess_db_ += db;
  fresh_samples_ = 0;
  applied_at_ = subframe;
}

}  // namespace lte_relay::mac
