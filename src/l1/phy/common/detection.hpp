// Telling a signal from noise whose power is only estimated.
#pragma once

#include <span>

namespace lte_relay::phy {

/// An estimation error of this share of the noise costs 1 dB: 10 log10(1.25).
inline constexpr float harmful_share = 0.25F;

/// The probability that noise alone gives a `ratio` this large, where the ratio is the summed energy of `bins`
/// independent complex values over the mean energy of `noise_bins` others. It is given as 1 up to the mean, and for
/// NaN.
[[nodiscard]] double false_alarm_probability(double ratio, int bins, int noise_bins);

/// Whether one mean of so many noise-like energies is over twice another, and chance would make it so less than once in
/// a million times.
[[nodiscard]] bool clearly_exceeds(float mean, int bins, float other_mean, int other_bins);

/// The mean of those energies that are noise, when up to seven in eight are not. Reorders them.
[[nodiscard]] float noise_among(std::span<float> energies);

}  // namespace lte_relay::phy
