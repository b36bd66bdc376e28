#include "dsp/tone_canceller.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numbers>

#include "dsp/conjugate_product.hpp"
#include "dsp/mixer.hpp"
#include "dsp/reductions.hpp"

namespace lte_relay::dsp {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;
constexpr unsigned search_interval = 4;
constexpr int least_blocks = 8;

// A line with less of a block's power than this harms only the few subcarriers beside it.
constexpr float least_share = 0.015F;

// Over 15 blocks, a tone as strong as one subcarrier has a significance of 15. A modulated subcarrier reaches the first
// figure less than once in 10^8 times.
constexpr double significance_of_new_tone = 60;
constexpr double significance_of_known_tone = 20;

// A fit that moves the frequency by more than this, in radians a block, is repeated.
constexpr double settled_turn = 0.02;
constexpr int most_fits = 3;

// What a float's rounding leaves of a block's power when the tone's is subtracted.
constexpr double rounding = 1e-6;

/// A block's mean after mixing with the supposed frequency, weighted by the inverse of the power that this leaves.
struct BlockMean {
  int index = 0;
  std::complex<double> value;
  double weight = 0;
};

/// The means are `amplitude` exp(j `turn` index).
struct Spiral {
  std::complex<double> amplitude;
  double turn = 0;
  double significance = 0;
};

// Weighted least squares: from the phase between neighbours, and then two steps of Newton's method.
Spiral fit_spiral(std::span<const BlockMean> means) {
  std::complex<double> neighbours;
  double weight = 0;
  double centre = 0;
  for (std::size_t i = 0; i < means.size(); ++i) {
    weight += means[i].weight;
    centre += means[i].weight * means[i].index;
    if (i == 0 || means[i].index != means[i - 1].index + 1) continue;
    neighbours += std::min(means[i].weight, means[i - 1].weight) * means[i].value * std::conj(means[i - 1].value);
  }
  centre /= weight;

  Spiral spiral{.turn = std::arg(neighbours)};
  const auto unwound = [&](const BlockMean& mean) { return mean.value * std::polar(1.0, -spiral.turn * mean.index); };
  for (int steps_left = 2;; --steps_left) {
    std::complex<double> moment;
    double spread = 0;
    spiral.amplitude = 0;
    for (const BlockMean& mean : means) {
      const std::complex<double> share = mean.weight / weight * unwound(mean);
      spiral.amplitude += share;
      moment += (mean.index - centre) * share;
      spread += mean.weight / weight * (mean.index - centre) * (mean.index - centre);
    }
    if (steps_left == 0) break;
    spiral.turn += (moment / spiral.amplitude).imag() / spread;
  }
  double scatter = 0;
  for (const BlockMean& mean : means) scatter += mean.weight * std::norm(unwound(mean) - spiral.amplitude);
  spiral.significance = std::norm(spiral.amplitude) * weight * (std::ssize(means) - 2) / scatter;
  return spiral;
}

}  // namespace

ToneCanceller::ToneCanceller(int block) : fft_(block, Fft::Direction::forward), ones_(block, 1), scratch_(block) {}

void ToneCanceller::cancel(std::span<Sample> samples) {
  const int blocks = static_cast<int>(samples.size()) / fft_.size();
  assert(blocks <= most_blocks);
  if (blocks < least_blocks) return;
  const auto known = tones_;
  tones_.clear();
  for (const double step : known) {
    if (const auto tone = remove(samples, step, significance_of_known_tone)) tones_.push_back(*tone);
  }
  if (runs_++ % search_interval != 0 && tones_.size() == known.size()) return;
  while (tones_.size() < most_tones) {
    const auto line = strongest_line(samples.subspan(blocks / 2 * fft_.size(), fft_.size()));
    const auto tone = line ? remove(samples, *line, significance_of_new_tone) : std::nullopt;
    if (!tone) return;
    tones_.push_back(*tone);
  }
}

std::optional<double> ToneCanceller::strongest_line(std::span<const Sample> block) {
  const int size = fft_.size();
  fft_.transform(block, scratch_);
  int peak = 0;
  float highest = 0;
  for (int k = 0; k < size; ++k) {
    if (const float power = std::norm(scratch_[k]); power > highest) {
      highest = power;
      peak = k;
    }
  }
  if (!(highest > least_share * energy(scratch_))) return std::nullopt;
  // Jacobsen's interpolation between the bins.
  const Sample below = scratch_[(peak + size - 1) % size];
  const Sample above = scratch_[(peak + 1) % size];
  const float fraction = ((below - above) / (2.0F * scratch_[peak] - below - above)).real();
  return (peak + (std::abs(fraction) < 1 ? fraction : 0.0)) / size;
}

ToneCanceller::Fit ToneCanceller::fit(std::span<const Sample> samples, double step) {
  const int size = fft_.size();
  rotate(ones_, 1, 0, step, scratch_);
  BoundedVector<BlockMean, most_blocks> means;
  for (int index = 0; (index + 1) * size <= std::ssize(samples); ++index) {
    const auto block = samples.subspan(index * size, size);
    if (block.front() == Sample{} || block.back() == Sample{}) continue;
    const std::complex<double> mean = inner_product(block, scratch_) / static_cast<float>(size);
    const double power = energy(block) / size;
    if (!std::isnormal(power)) continue;
    means.push_back({index, mean * std::polar(1.0, -full_turn * step * index * size),
                     1 / std::max(power - std::norm(mean), rounding * power)});
  }
  if (means.size() < least_blocks) return {};
  const Spiral spiral = fit_spiral(as_span(means));
  const double to_middle = (size - 1) / (2.0 * size);
  return {step + spiral.turn / (full_turn * size), spiral.amplitude * std::polar(1.0, -spiral.turn * to_middle),
          spiral.significance};
}

std::optional<double> ToneCanceller::remove(std::span<Sample> samples, double step, double least_significance) {
  const int size = fft_.size();
  Fit tone{.step = step};
  for (int fits = 0; fits < most_fits; ++fits) {
    const double tried = tone.step;
    tone = fit(samples, tried);
    if (!(tone.significance > least_significance)) return std::nullopt;
    if (full_turn * size * std::abs(tone.step - tried) < settled_turn) break;
  }
  for (int at = 0; at < std::ssize(samples); at += size) {
    rotate(ones_, std::abs(tone.amplitude), std::arg(tone.amplitude) / full_turn + tone.step * at, tone.step, scratch_);
    const auto block = samples.subspan(at, std::min<int>(size, std::ssize(samples) - at));
    for (std::size_t i = 0; i < block.size(); ++i) {
      if (block[i] != Sample{}) block[i] -= scratch_[i];
    }
  }
  return std::remainder(tone.step, 1);
}

}  // namespace lte_relay::dsp
