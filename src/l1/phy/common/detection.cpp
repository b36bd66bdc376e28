#include "l1/phy/common/detection.hpp"

#include <algorithm>
#include <cmath>

namespace lte_relay::phy {
namespace {

// std::lgamma writes to a global.
double log_factorial(int n) {
  int sign = 0;
  return lgamma_r(n + 1, &sign);
}

}  // namespace

// The tail of the F distribution with even degrees of freedom is the sum over k < n of C(m + k - 1, k) p^k (1 - p)^m.
// Above the mean its last term is the largest.
double false_alarm_probability(double ratio, int bins, int noise_bins) {
  if (!(ratio > bins)) return 1;
  if (std::isinf(ratio)) return 0;
  const int m = noise_bins;
  const double p = ratio / (ratio + m);
  int k = bins - 1;
  double term = std::exp(log_factorial(m + k - 1) - log_factorial(m - 1) - log_factorial(k) + k * std::log(p) +
                         m * std::log(m / (ratio + m)));
  double sum = term;
  for (; k > 0 && term > 1e-6 * sum; --k) {
    term *= k / (p * (m + k - 1));
    sum += term;
  }
  return sum;
}

bool clearly_exceeds(float mean, int bins, float other_mean, int other_bins) {
  constexpr double false_alarm = 1e-6;
  if (bins == 0 || other_bins == 0 || !(mean > 2 * other_mean)) return false;
  return false_alarm_probability(static_cast<double>(mean) * bins / other_mean, bins, other_bins) < false_alarm;
}

float noise_among(std::span<float> energies) {
  const auto eighth = energies.begin() + std::ssize(energies) / 8;
  std::ranges::nth_element(energies, eighth);
  float noise = 15 * *eighth;  // Twice what that quantile of noise alone implies; the rounds come down from there.
  for (int round = 0; round < 3; ++round) {
    float sum = 0;
    int count = 0;
    for (const float energy : energies) {
      sum += energy <= 4 * noise ? energy : 0;
      count += energy <= 4 * noise;
    }
    noise = sum / std::max(count, 1) / 0.925F;  // The mean of an exponential variable below 4.
  }
  return noise;
}

}  // namespace lte_relay::phy
