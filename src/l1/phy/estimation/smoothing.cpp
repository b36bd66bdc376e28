#include "l1/phy/estimation/smoothing.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numbers>
#include <numeric>

namespace lte_relay::phy {
namespace {

// The basis is made of polynomials in sin(a k), where a k reaches this many times pi at the block's edge. Near 0 they
// are ordinary polynomials, which suit short echoes best but oscillate between the outer pilots at high orders. At 0.5
// they are a cosine transform. A bundle of DM-RS with the normal prefix has up to 9 pilots, and gets the first kind.
constexpr double edge_angle_for_few_pilots = 0.05;
constexpr double edge_angle_for_many_pilots = 0.42;
constexpr int few_pilots = 9;

// A coefficient counts as noise unless its power is this many standard deviations above that of the later ones.
constexpr float deviations_above_noise = 4;

// Keeping a coefficient whole pays when its power is twice the noise's (Mallows' C_p). Where a channel is known to be
// there, the Wiener gain makes a weaker one pay too.
constexpr float power_to_keep = 2;
constexpr float power_to_keep_of_expected_signal = 1.3F;

// Empirical margins on those, which are divided by the number of blocks, since with few the noise alone often reaches
// them. The second grows with the order, as high orders do the most harm at the band's edges.
constexpr float penalty_of_unexpected_signal = 5;
constexpr float penalty_per_order = 0.4F;

// Keeps a channel that is known to be there from being estimated as zero.
constexpr float least_gain_of_mean = 0.2F;

}  // namespace

// By Gram-Schmidt.
SmoothBasis::SmoothBasis(std::span<const int> pilots, int gap) : size_(pilots.size()) {
  assert(0 < size_ && size_ <= max_pilots);
  const auto frequency = [gap](int k) { return k < gap ? k - 1 : k; };
  const double centre = (frequency(pilots.front()) + frequency(pilots.back())) / 2.0;
  const double half_width = pilots.back() - centre + 2;
  const double a =
      (size_ > few_pilots ? edge_angle_for_many_pilots : edge_angle_for_few_pilots) * std::numbers::pi / half_width;

  using Function = std::array<double, max_width>;
  Function x;
  for (int k = 0; k < max_width; ++k) x[k] = std::sin(a * (frequency(k) - centre));
  const auto inner = [&](const Function& f, const Function& g) {
    double sum = 0;
    for (const int k : pilots) sum += f[k] * g[k];
    return sum;
  };
  std::array<Function, max_pilots> functions;
  for (int j = 0; j < size_; ++j) {
    Function& f = functions[j];
    for (int k = 0; k < max_width; ++k) f[k] = j == 0 ? 1 : x[k] * functions[j - 1][k];
    for (int i = 0; i < j; ++i) {
      const double overlap = inner(f, functions[i]);
      for (int k = 0; k < max_width; ++k) f[k] -= overlap * functions[i][k];
    }
    const double norm = std::sqrt(inner(f, f));
    for (int k = 0; k < max_width; ++k) synthesis_[j * synthesis_stride + k] = f[k] /= norm;
    for (int m = 0; m < size_; ++m) analysis_[m * analysis_stride + j] = f[pilots[m]];
  }
}

void SmoothBasis::analyse(std::span<const Sample> pilots, std::span<Sample> coefficients) const {
  mix_rows(pilots.first(size_), analysis_, analysis_stride, coefficients.first(padded_length(size_)));
}

void SmoothBasis::synthesise(std::span<const Sample> coefficients, int first, std::span<Sample> channel) const {
  mix_rows(coefficients, std::span(synthesis_).subspan(first), synthesis_stride, channel);
}

void CoefficientPowers::add(std::span<const Sample> coefficients) {
  size_ = coefficients.size();
  for (int j = 0; j < size_; ++j) sums_[j] += std::norm(coefficients[j]);
  ++blocks_;
}

float CoefficientPowers::noise() const {
  const float chance_excess = 1 + deviations_above_noise / std::sqrt(static_cast<float>(blocks_));
  float sum = 0;
  int count = 0;
  for (int j = size_ - 1; j > 0; --j, ++count) {
    if (4 * count >= size_ && sums_[j] * count > chance_excess * sum) break;
    sum += sums_[j];
  }
  return sum / (count * blocks_);
}

NoiseSample CoefficientPowers::rest(std::size_t kept) const {
  const int values = blocks_ * (size_ - static_cast<int>(kept));
  return {std::reduce(sums_.begin() + kept, sums_.begin() + size_) / values, values};
}

// Keeps the run of coefficients that removes the most error. The last quarter is never kept: it measured the noise.
CoefficientPowers::Gains CoefficientPowers::wiener_gains(float noise, bool expect_signal) const {
  const float noise_sum = noise * blocks_;
  const float small_sample_penalty = expect_signal ? 0 : penalty_of_unexpected_signal;
  const float least_power_to_noise = expect_signal ? power_to_keep_of_expected_signal : power_to_keep;
  int kept = expect_signal ? 1 : 0;
  float error_removed = 0;
  for (int j = kept; j < size_ - (size_ + 2) / 4; ++j) {
    error_removed +=
        sums_[j] - noise_sum * (least_power_to_noise + (small_sample_penalty + penalty_per_order * j) / blocks_);
    if (error_removed > 0) {
      kept = j + 1;
      error_removed = 0;
    }
  }
  Gains gains;
  for (int j = 0; j < kept; ++j) gains.push_back(sums_[j] > noise_sum ? 1 - noise_sum / sums_[j] : 0);
  if (expect_signal) gains[0] = std::max(gains[0], least_gain_of_mean);
  return gains;
}

float CoefficientPowers::signal(const Gains& gains) const {
  float sum = 0;
  for (std::size_t j = 0; j < gains.size(); ++j) sum += gains[j] * sums_[j];
  return blocks_ == 0 ? 0 : sum / (blocks_ * size_);
}

std::vector<BandBlock> band_blocks(int subcarriers) {
  constexpr int width = SmoothBasis::max_width;
  constexpr int margin = subcarriers_per_prb;
  std::vector<BandBlock> blocks;
  for (int done = 0; done < subcarriers; done = blocks.back().kept_end) {
    const int start = std::clamp(done - margin, 0, subcarriers - width);
    blocks.push_back({start, done, start + width == subcarriers ? subcarriers : start + width - margin});
  }
  return blocks;
}

BandSmoother::BandSmoother(int subcarriers, int first_pilot, int spacing) : spacing_(spacing) {
  constexpr int width = SmoothBasis::max_width;
  std::vector<int> pilots;
  for (int k = first_pilot; k < width; k += spacing) pilots.push_back(k);
  if (subcarriers > width) bases_.emplace_back(pilots);
  for (const BandBlock block : band_blocks(subcarriers)) {
    const int gap = subcarriers / 2 - block.start;
    const bool has_gap = 0 < gap && gap < width;
    if (has_gap) bases_.emplace_back(pilots, gap);
    blocks_.push_back({block, has_gap ? static_cast<int>(bases_.size()) - 1 : 0});
  }
  coefficients_.resize(blocks_.size());
}

BandSmoother::Result BandSmoother::smooth(std::span<const Sample> pilots, bool expect_signal,
                                          std::optional<float> noise_elsewhere, std::span<Sample> channel) {
  CoefficientPowers powers;
  for (std::size_t b = 0; b < blocks_.size(); ++b) {
    const SmoothBasis& basis = bases_[blocks_[b].basis];
    basis.analyse(pilots.subspan(blocks_[b].start / spacing_), coefficients_[b]);
    powers.add(std::span(coefficients_[b]).first(basis.size()));
  }
  const float noise_here = powers.noise();
  const float noise = (noise_here + noise_elsewhere.value_or(noise_here)) / 2;
  const auto gains = powers.wiener_gains(noise, expect_signal);
  NoiseSample rest = powers.rest(gains.size());
  // The blocks share some of their pilots.
  rest.values = rest.values * blocks_.back().kept_end / (powers.blocks() * SmoothBasis::max_width);
  Result result{.noise = noise, .rest = rest, .orders = static_cast<int>(gains.size())};
  if (gains.empty()) return result;
  for (std::size_t b = 0; b < blocks_.size(); ++b) {
    const Block& block = blocks_[b];
    const auto kept = std::span(coefficients_[b]).first(gains.size());
    for (std::size_t j = 0; j < kept.size(); ++j) kept[j] *= gains[j];
    bases_[block.basis].synthesise(kept, block.kept_begin - block.start,
                                   channel.subspan(block.kept_begin, padded_length(block.kept_end - block.kept_begin)));
  }
  float kept = 0;
  for (const float gain : gains) kept += gain * gain;
  result.signal = powers.signal(gains);
  result.noise_kept = kept / bases_[0].size();
  return result;
}

}  // namespace lte_relay::phy
