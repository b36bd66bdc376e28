#include "l1/ue/antenna_balance.hpp"

#include <algorithm>
#include <cmath>

#include "l1/phy/common/rows.hpp"

namespace lte_relay::ue {
namespace {

constexpr int balanced_subframes = 16;

// An antenna is turned down if it has less than half the coherence of the best one, and over four times its noise.
constexpr float poor_coherence = 0.5F;
constexpr float excess_noise = 4;

// Of the best antenna's power. It bounds the attenuation where that antenna has no noise at all.
constexpr float noise_floor = 1e-3F;

float noise_of(const PrefixCorrelation& mean) { return mean.energy - std::sqrt(std::norm(mean.product)); }

}  // namespace

PrefixCorrelation AntennaBalance::measure(const Cell& cell, ConstSignalView samples, SymbolRange symbols) {
  count_ = std::min(count_ + 1, balanced_subframes);
  std::array<PrefixCorrelation, max_antennas> fresh{};
  best_ = 0;
  for (int antenna = 0; antenna < samples.channels(); ++antenna) {
    fresh[antenna] = correlate_prefixes(cell, samples[antenna], symbols);
    PrefixCorrelation& mean = means_[antenna];
    mean.product += (fresh[antenna].product - mean.product) / static_cast<float>(count_);
    mean.energy += (fresh[antenna].energy - mean.energy) / static_cast<float>(count_);
    if (std::norm(mean.coherence()) > std::norm(means_[best_].coherence())) best_ = antenna;
  }
  return fresh[best_];
}

float AntennaBalance::gain(int antenna) const {
  const PrefixCorrelation& best = means_[best_];
  const PrefixCorrelation& mean = means_[antenna];
  if (!(std::norm(mean.coherence()) < std::norm(poor_coherence * best.coherence()))) return 1;
  const float usual_noise = std::max(noise_of(best), noise_floor * best.energy);
  return noise_of(mean) > excess_noise * usual_noise ? std::sqrt(usual_noise / noise_of(mean)) : 1;
}

void AntennaBalance::apply(SignalView samples) const {
  for (int antenna = 0; antenna < samples.channels(); ++antenna) {
    if (const float factor = gain(antenna); factor < 1) phy::scale_row(samples[antenna], factor, samples[antenna]);
  }
}

}  // namespace lte_relay::ue
