// Wiener gains for the coefficients of a transform, from the power seen around each.
#pragma once

#include "core/signal.hpp"

namespace lte_relay::phy {

/// Scales the coefficients, a channel for each antenna, and returns the sum of the gains. The power is that of up to
/// four coefficients to either side. What `noise` could explain of it, by three standard deviations, is dropped, but
/// for the first coefficient if `expect_signal`. Each channel has room up to a multiple of 16, which may be
/// overwritten.
float shrink_coefficients(SignalView coefficients, float noise, bool expect_signal);

namespace plain {
float shrink_coefficients(SignalView coefficients, float noise, bool expect_signal);
}  // namespace plain

}  // namespace lte_relay::phy
