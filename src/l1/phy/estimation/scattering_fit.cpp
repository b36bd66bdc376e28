#include "l1/phy/estimation/scattering_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <span>

#include "l1/phy/estimation/delay_profile.hpp"

namespace lte_relay::phy {
namespace {

using Number = Correlations::Number;

// The filters are applied in single precision, which does not reach further.
constexpr float least_relative_noise = 1e-4F;
constexpr float most_relative_noise = 100;

// The floor of each power, against the noise. The steps multiply, so a power of zero could never grow again.
constexpr float least_relative_power = 3e-4F;

/// For each delay or each Doppler shift, the channel's phase rotation in one step of frequency or time.
template <std::size_t Size>
class Phasors {
 public:
  explicit Phasors(auto cycles_of) {
    for (std::size_t i = 0; i < Size; ++i) phasors_[i] = std::polar(1.0, 2 * std::numbers::pi * cycles_of(i));
  }

  void correlate(const std::array<float, Size>& powers, std::span<Number> by_lag) const {
    std::array<Number, Size> terms;
    std::ranges::copy(powers, terms.begin());
    for (Number& sum : by_lag) {
      sum = std::reduce(terms.begin(), terms.end());
      for (std::size_t i = 0; i < Size; ++i) terms[i] *= phasors_[i];
    }
  }

  /// The trace of a matrix with each one's term of the covariance, by Horner's rule.
  [[nodiscard]] std::array<double, Size> traces(double diagonal, std::span<const Number> by_lag) const {
    std::array<Number, Size> sums;
    for (std::size_t lag = by_lag.size(); lag > 0; --lag) {
      for (std::size_t i = 0; i < Size; ++i) sums[i] = sums[i] * phasors_[i] + by_lag[lag - 1];
    }
    std::array<double, Size> result;
    for (std::size_t i = 0; i < Size; ++i) result[i] = diagonal + 2 * sums[i].real();
    return result;
  }

 private:
  std::array<Number, Size> phasors_;
};

auto delay_phasors() {
  constexpr double subcarrier_mhz = 15e-3;
  return Phasors<Scattering::delay_count>([](int i) { return -subcarrier_mhz * Scattering::delay_us(i); });
}

auto doppler_phasors(const Cell& cell) {
  const double half_symbol_s = 0.5e-3 / cell.symbols_per_subframe();
  return Phasors<Scattering::dopplers_hz.size()>([&](int i) { return half_symbol_s * Scattering::dopplers_hz[i]; });
}

float step_factor(double observed, double expected, float share) {
  constexpr double most = 1e3;  // 30 dB a step, so that one bad block cannot overflow a power.
  const double ratio = observed / expected;
  return std::lerp(1.0F, static_cast<float>(ratio >= 0 ? std::min(ratio, most) : 1), share);
}

// Returns the sum that they had.
float normalise(std::span<float> powers) {
  const float sum = std::reduce(powers.begin(), powers.end());
  for (float& power : powers) power /= sum;
  return sum;
}

}  // namespace

Correlations::Correlations(const Cell& cell, const Scattering& scattering) : noise_(scattering.noise) {
  delay_phasors().correlate(scattering.by_delay, in_frequency_);
  doppler_phasors(cell).correlate(scattering.by_doppler, in_time_);
}

// Where the pilots cannot tell two delays apart, the nearer one is the likelier.
Scattering broad_scattering(const Cell& cell, float reach_us) {
  constexpr float usual_doppler_hz = 150;  // A step raises a power far more readily than it lowers one.
  const float prefix_us = Window::of(cell, 0).latest_us;
  constexpr float first_noise = 0.1F;  // An SNR of 10 dB, in the middle of the range that the fit covers.
  Scattering scattering{.noise = first_noise};
  for (int i = 0; i < Scattering::delay_count; ++i) {
    const float distance_us = std::abs(Scattering::delay_us(i));
    scattering.by_delay[i] = distance_us <= reach_us ? std::exp(-distance_us / prefix_us) : 0;
  }
  std::ranges::transform(Scattering::dopplers_hz, scattering.by_doppler.begin(),
                         [](float hz) { return std::exp(-std::abs(hz) / usual_doppler_hz); });
  normalise(scattering.by_delay);
  normalise(scattering.by_doppler);
  return scattering;
}

Scattering folded(const Scattering& scattering, int first) {
  Scattering result = scattering;
  result.by_delay = {};
  for (int i = 0; i < Scattering::delay_count; ++i) {
    result.by_delay[first + floor_mod(i - first, Scattering::steps_between_aliases)] += scattering.by_delay[i];
  }
  return result;
}

BoundedVector<int, Scattering::steps_between_aliases> fold_places(const Scattering& scattering) {
  constexpr int last = Scattering::delay_count - Scattering::steps_between_aliases;
  const auto powers = folded(scattering, 0).by_delay;
  // Less power than this between two gaps is no path: 27 dB below the channel, or 10 dB below the noise.
  constexpr float least_power = 0.002F;
  constexpr float noise_to_least_power = 10;
  const float weakest_path = std::max(least_power, scattering.noise / noise_to_least_power);
  BoundedVector<int, Scattering::steps_between_aliases> places;
  float since_place = weakest_path;
  for (int i = 0; i <= last; since_place += powers[i++]) {
    const bool is_gap = (i == 0 || powers[i] <= powers[i - 1]) && (i == last || powers[i] <= powers[i + 1]);
    if (!is_gap || since_place < weakest_path) continue;
    places.push_back(i);
    since_place = 0;
  }
  return places;
}

void improve(const Cell& cell, const Evidence& evidence, float share, float reach_us, Scattering& scattering) {
  const float least_power = least_relative_power * std::min(scattering.noise, 1.0F);
  const auto step = [&](const auto& phasors, auto by_lag, std::span<float> powers) {
    const auto observed = phasors.traces(evidence.observed.trace, evidence.observed.*by_lag);
    const auto expected = phasors.traces(evidence.expected.trace, evidence.expected.*by_lag);
    for (std::size_t i = 0; i < powers.size(); ++i) {
      powers[i] = std::max(powers[i] * step_factor(observed[i], expected[i], share), least_power);
    }
  };
  step(delay_phasors(), &LagSums::by_subcarriers, scattering.by_delay);
  step(doppler_phasors(cell), &LagSums::by_half_symbols, scattering.by_doppler);
  for (int i = 0; i < Scattering::delay_count; ++i) {
    if (std::abs(Scattering::delay_us(i)) > reach_us) scattering.by_delay[i] = 0;
  }
  normalise(scattering.by_doppler);
  const float noise = scattering.noise * step_factor(evidence.observed.trace, evidence.expected.trace, share);
  scattering.noise = std::clamp(noise / normalise(scattering.by_delay), least_relative_noise, most_relative_noise);
}

}  // namespace lte_relay::phy
