// Follows the carrier's phase through data that lies far from its pilots.
#pragma once

#include "l1/phy/estimation/pilot_phase.hpp"
#include "l1/phy/mimo/equaliser.hpp"

namespace lte_relay::phy {

/// Measures the frequency error left in an equalised codeword, from its own hard decisions, and takes it out. It works
/// outward from time 0 of `estimate`, where the pilots are, so it holds while the error turns the constellation by well
/// under a decision region a symbol. Returns the whole error, that of `estimate` included, in radians a millisecond.
///
/// With DM-RS in the first slot only, 20 Hz would otherwise spoil 64QAM at the end of the subframe.
Measurement follow_phase(const ChannelEstimate& estimate, std::span<const Re> res, Modulation modulation,
                         const EqualisedSymbols& codeword);

/// Gives `estimate` the whole frequency error that follow_phase() found.
void turn_estimate(float frequency, ChannelEstimate& estimate);

}  // namespace lte_relay::phy
