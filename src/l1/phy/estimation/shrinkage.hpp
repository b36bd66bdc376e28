// Wiener gains for the coefficients of a transform, from the power seen around each.
#pragma once

#include "core/signal.hpp"

namespace lte_relay::phy {

/// The power at a coefficient is averaged over up to so many neighbours on either side.
inline constexpr int shrinkage_reach = 4;

/// A coefficient is dropped unless that power is so many standard deviations above the noise.
inline constexpr float shrinkage_deviations = 3;

/// Scales the coefficients, a channel for each antenna, and returns the sum of the gains. With `expect_signal` the
/// first coefficient need only be above the noise. Each channel has room up to a multiple of 16, which may be
/// overwritten.
float shrink_coefficients(SignalView coefficients, float noise, bool expect_signal);

namespace plain {
float shrink_coefficients(SignalView coefficients, float noise, bool expect_signal);
}  // namespace plain

}  // namespace lte_relay::phy
