#include "frontend/dc_remover.hpp"

#include <algorithm>

#include "dsp/offset.hpp"
#include "dsp/reductions.hpp"

namespace lte_relay::frontend {
namespace {

// A third of a second. The signal's share of the mean is then 36 dB below a subcarrier.
constexpr int memory_blocks = 4096;

// How many times the variance of its estimate the square of a difference must be: for the mean to be taken out, and
// for one read to show that it has jumped, as it does with the gain or the tuning.
constexpr double offset_significance = 16;
constexpr double jump_significance = 40;

// Tells a tone within a kilohertz of the centre from an offset: its blocks' means move, but each is close to the last.
// Subtracting a constant would leave the tone canceller two tones that it cannot tell apart.
class Drift {
 public:
  void add(std::complex<double> mean) {
    if (count_++ > 0) steps_ += std::norm(mean - last_);
    last_ = mean;
    sum_ += mean;
    energy_ += std::norm(mean);
  }

  // The squared steps are twice the variance for noise, and at least a quarter of it if the offset jumps.
  [[nodiscard]] bool is_steady_motion() const {
    constexpr int least_blocks = 12;
    constexpr double most_step_share = 0.2;
    constexpr double rounding = 1e-9;
    if (count_ < least_blocks) return false;
    const double scatter = energy_ - std::norm(sum_) / count_;
    return scatter > rounding * energy_ && steps_ < most_step_share * scatter;
  }

 private:
  int count_ = 0;
  std::complex<double> last_;
  std::complex<double> sum_;
  double energy_ = 0;
  double steps_ = 0;
};

}  // namespace

void DcRemover::Statistics::add(const Statistics& fresh) {
  if (fresh.blocks == 0) return;
  const int kept = std::clamp(memory_blocks - fresh.blocks, 0, blocks);
  weight = (kept > 0 ? weight * kept / blocks : 0) + fresh.weight;
  blocks = kept + fresh.blocks;
  const double share = fresh.weight / weight;
  mean += share * (fresh.mean - mean);
  mean_square += share * (fresh.mean_square - mean_square);
}

bool DcRemover::Statistics::differs_from(std::complex<double> value, double significance) const {
  return blocks >= 8 && blocks * std::norm(mean - value) > significance * (mean_square - std::norm(mean));
}

DcRemover::DcRemover(double sample_rate_hz) : block_(std::max(1, static_cast<int>(sample_rate_hz / 15e3))) {}

void DcRemover::remove(std::span<Sample> samples) {
  Statistics fresh;
  Drift drift;
  for (std::size_t at = 0; at + block_ <= samples.size(); at += block_) {
    const auto block = samples.subspan(at, block_);
    if (block.front() == Sample{} || block.back() == Sample{}) continue;
    const std::complex<double> mean = dsp::sum(block) / static_cast<float>(block_);
    const int edge = std::min(block_, 32);  // The ends tell enough of the power.
    const double power = dsp::energy(block.first(edge)) + dsp::energy(block.last(edge));
    if (!std::isfinite(std::norm(mean)) || !std::isnormal(power)) continue;
    fresh.add({1, 1 / power, mean, std::norm(mean)});
    drift.add(mean);
  }
  if (drift.is_steady_motion()) return;
  if (fresh.differs_from(known_.mean, jump_significance) && known_.differs_from(fresh.mean, jump_significance))
    known_ = {};
  known_.add(fresh);
  if (!known_.differs_from(0, offset_significance)) return;

  dsp::subtract_offset(Sample(known_.mean), samples);
}

}  // namespace lte_relay::frontend
