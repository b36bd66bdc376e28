#include "frontend/dc_estimator.hpp"

#include <algorithm>
#include <utility>

#include "dsp/reductions.hpp"

namespace lte_relay::frontend {
namespace {

// A third of a second. The signal's share of the mean is then 36 dB below a subcarrier.
constexpr int memory_blocks = 4096;

// How many times the variance of its estimate the square of a difference must be: for the mean to be taken out, and
// for one read to show that it has jumped, as it does with the gain or the tuning.
constexpr double offset_significance = 16;
constexpr double jump_significance = 40;

// Of the variance of a block's mean, which is about the power of one subcarrier.
constexpr double negligible_change = 1e-4;

bool begins_or_ends_lost(std::span<const Sample> samples) {
  return samples.front() == Sample{} || samples.back() == Sample{};
}
bool begins_or_ends_lost(std::span<const dsp::PackedSample> /*samples*/) { return false; }

}  // namespace

void DcEstimator::Drift::add(std::complex<double> mean) {
  if (count_++ > 0) steps_ += std::norm(mean - last_);
  last_ = mean;
  sum_ += mean;
  energy_ += std::norm(mean);
}

// The squared steps are twice the variance for noise, and at least a quarter of it if the offset jumps.
bool DcEstimator::Drift::is_steady_motion() const {
  constexpr int least_blocks = 12;
  constexpr double most_step_share = 0.2;
  constexpr double rounding = 1e-9;
  if (count_ < least_blocks) return false;
  const double scatter = energy_ - std::norm(sum_) / count_;
  return scatter > rounding * energy_ && steps_ < most_step_share * scatter;
}

void DcEstimator::Statistics::add(const Statistics& fresh) {
  if (fresh.blocks == 0) return;
  const int kept = std::clamp(memory_blocks - fresh.blocks, 0, blocks);
  weight = (kept > 0 ? weight * kept / blocks : 0) + fresh.weight;
  blocks = kept + fresh.blocks;
  const double share = fresh.weight / weight;
  mean += share * (fresh.mean - mean);
  mean_square += share * (fresh.mean_square - mean_square);
}

bool DcEstimator::Statistics::differs_from(std::complex<double> value, double significance) const {
  return blocks >= 8 && blocks * std::norm(mean - value) > significance * variance();
}

DcEstimator::DcEstimator(double sample_rate_hz) : block_length_(std::max(1, static_cast<int>(sample_rate_hz / 15e3))) {}

template <typename T>
void DcEstimator::add_piece(int at, std::span<const T> samples) {
  while (!samples.empty()) {
    const int into_block = at % block_length_;
    const auto part = samples.first(std::min<std::size_t>(samples.size(), block_length_ - into_block));
    samples = samples.subspan(part.size());
    if (into_block == 0) block_ = {.end = at};
    const bool follows = block_.end == at;
    at += static_cast<int>(part.size());
    if (!follows || begins_or_ends_lost(part)) continue;

    const int edge = std::min<int>(part.size(), 32);  // The ends tell enough of the power.
    block_.end = at;
    block_.sum += dsp::sum(part);
    block_.edge_energy += dsp::energy(part.first(edge)) + dsp::energy(part.last(edge));
    block_.edge_samples += 2 * edge;
    if (at % block_length_ != 0) continue;
    const std::complex<double> mean = block_.sum / static_cast<float>(block_length_);
    const double power = block_.edge_energy / block_.edge_samples;
    if (!std::isfinite(std::norm(mean)) || !std::isnormal(power)) continue;
    fresh_.add({1, 1 / power, mean, std::norm(mean)});
    drift_.add(mean);
  }
}

void DcEstimator::add(int at, std::span<const Sample> samples) { add_piece(at, samples); }
void DcEstimator::add(int at, std::span<const dsp::PackedSample> samples) { add_piece(at, samples); }

bool DcEstimator::finish() {
  const Statistics fresh = std::exchange(fresh_, {});
  block_ = {};
  if (fresh.blocks == 0) return false;
  const Sample before = std::exchange(offset_, {});
  if (!std::exchange(drift_, {}).is_steady_motion()) {
    if (fresh.differs_from(known_.mean, jump_significance) && known_.differs_from(fresh.mean, jump_significance)) {
      known_ = {};
    }
    known_.add(fresh);
    if (known_.differs_from(0, offset_significance)) offset_ = Sample(known_.mean);
  }
  return offset_ != before && std::norm(offset_ - before) > negligible_change * known_.variance();
}

}  // namespace lte_relay::frontend
