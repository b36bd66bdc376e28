#include "l1/ue/prefix_correlation.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/conjugate_product.hpp"
#include "dsp/reductions.hpp"

namespace lte_relay::ue {
namespace {

constexpr int steps_per_transform = 128;       // The profile has a step of 0.52 us, a sample of the narrowest cell.
constexpr float kept_per_subframe = 7.0F / 8;  // It averages over about eight subframes.

// The least log-likelihood ratio of a peak against noise. Noise passes it in one profile of 200.
constexpr float least_evidence = 8;

// A symbol more than this much louder than the quiet ones holds another transmitter, such as a relay's own cell.
constexpr float loudest_symbol = 4;

// The first symbol of a slot has a longer prefix, of which only the usual length is used.
int prefix_of(const Cell& cell) { return cell.prefix_length(1); }
int prefix_start(const Cell& cell, int symbol) {
  return cell.symbol_start(symbol + 1) - cell.fft_size() - prefix_of(cell);
}

}  // namespace

Sample PrefixCorrelation::coherence() const { return std::isnormal(energy) ? product / energy : Sample{}; }

double PrefixCorrelation::high_hz() const {
  return std::arg(coherence()) / (2 * std::numbers::pi) * subcarrier_spacing_hz;
}

PrefixCorrelation correlate_prefixes(const Cell& cell, std::span<const Sample> samples, SymbolRange symbols) {
  PrefixCorrelation sum;
  for (int l = symbols.begin; l < symbols.end; ++l) {
    const int start = prefix_start(cell, l);
    const auto prefix = samples.subspan(start, prefix_of(cell));
    const auto tail = samples.subspan(start + cell.fft_size(), prefix_of(cell));
    sum.product += dsp::inner_product(tail, prefix);
    sum.energy += (dsp::energy(prefix) + dsp::energy(tail)) / 2;
  }
  return std::isfinite(sum.energy) ? sum : PrefixCorrelation{};
}

PrefixProfile::PrefixProfile(const Cell& cell)
    : cell_(cell),
      chunk_(cell.fft_size() / steps_per_transform),
      reach_((cell.fft_size() + prefix_of(cell)) / chunk_ / 2),
      products_(2 * lead() + prefix_of(cell)),
      energies_(products_.size()),
      sums_(products_.size() / chunk_) {}

int PrefixProfile::lead() const { return reach_ * chunk_; }

void PrefixProfile::clear() {
  std::ranges::fill(sums_, PrefixCorrelation{});
  symbols_ = 0;
}

void PrefixProfile::add(std::span<const Sample> samples, SymbolRange symbols) {
  struct Stretch {
    int origin, begin, end;  // The sample that goes first in `products_`, and the pairs that exist.
    float power;
  };
  const int size = cell_.fft_size();
  BoundedVector<Stretch, max_symbols> stretches;
  for (int l = symbols.begin; l < symbols.end; ++l) {
    const int origin = prefix_start(cell_, l) - lead();
    const int begin = std::max(origin, 0);
    const int end = std::min<int>(origin + std::ssize(products_), std::ssize(samples) - size);
    const float power = dsp::energy(samples.subspan(begin, end - begin + size)) / (end - begin + size);
    if (std::isnormal(power)) stretches.push_back({origin, begin, end, power});
  }
  if (stretches.empty()) return;
  std::ranges::sort(stretches, {}, &Stretch::power);
  const float quiet = stretches[stretches.size() / 4].power;  // The lower quartile.

  std::ranges::fill(products_, Sample{});
  std::ranges::fill(energies_, 0.0F);
  symbols_ *= kept_per_subframe;
  for (const Stretch& stretch : stretches) {
    const float trust = std::pow(std::min(loudest_symbol * quiet / stretch.power, 1.0F), 2.0F);
    const float weight = trust / quiet;
    symbols_ += trust;
    for (int i = stretch.begin; i < stretch.end; ++i) {
      products_[i - stretch.origin] += weight * samples[i + size] * std::conj(samples[i]);
      energies_[i - stretch.origin] += weight / 2 * (std::norm(samples[i + size]) + std::norm(samples[i]));
    }
  }
  for (int step = 0; step < std::ssize(sums_); ++step) {
    PrefixCorrelation& sum = sums_[step];
    sum = {kept_per_subframe * sum.product, kept_per_subframe * sum.energy};
    for (int i = step * chunk_; i < (step + 1) * chunk_; ++i)
      sum = {sum.product + products_[i], sum.energy + energies_[i]};
  }
}

std::optional<SyncStep> PrefixProfile::peak() const {
  const int width = prefix_of(cell_) / chunk_;
  float highest = 0;
  SyncStep best;
  for (int lag = -reach_; lag <= reach_; ++lag) {
    PrefixCorrelation sum;
    for (const PrefixCorrelation& part : std::span(sums_).subspan(reach_ + lag, width)) {
      sum = {sum.product + part.product, sum.energy + part.energy};
    }
    if (const float squared = std::norm(sum.coherence()); squared > highest) {
      highest = squared;
      best = {1e6 * lag * chunk_ / cell_.sample_rate_hz(), sum.high_hz()};
    }
  }
  const float independent_pairs = symbols_ * prefix_of(cell_) * cell_.subcarriers() / cell_.fft_size();
  if (!(highest > 1 - std::exp(-least_evidence / independent_pairs))) return std::nullopt;
  return best;
}

}  // namespace lte_relay::ue
