#include "frontend/dc_remover.hpp"

#include <algorithm>

#include "dsp/reductions.hpp"

namespace lte_relay::frontend {
namespace {

// A third of a second. The signal's share of the mean is then 36 dB below a subcarrier.
constexpr int memory_blocks = 4096;

// The mean is used when its square is this many times the variance of its estimate.
constexpr double significance = 16;

}  // namespace

DcRemover::DcRemover(double sample_rate_hz) : block_(std::max(1, static_cast<int>(sample_rate_hz / 15e3))) {}

void DcRemover::remove(std::span<Sample> samples) {
  for (std::size_t at = 0; at + block_ <= samples.size(); at += block_) {
    const auto block = samples.subspan(at, block_);
    if (block.front() == Sample{} || block.back() == Sample{}) continue;
    const std::complex<double> mean = dsp::sum(block) / static_cast<float>(block_);
    if (!std::isfinite(std::norm(mean))) continue;
    blocks_ = std::min(blocks_ + 1, memory_blocks);
    mean_ += (mean - mean_) / static_cast<double>(blocks_);
    mean_square_ += (std::norm(mean) - mean_square_) / blocks_;
  }

  const double variance = mean_square_ - std::norm(mean_);
  if (blocks_ < 8 || blocks_ * std::norm(mean_) <= significance * variance) return;
  const Sample offset(mean_);
  for (Sample& sample : samples) {
    const float present = static_cast<float>((sample.real() != 0) | (sample.imag() != 0));
    sample -= present * offset;
  }
}

}  // namespace lte_relay::frontend
