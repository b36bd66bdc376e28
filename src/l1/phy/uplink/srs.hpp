// The sounding reference signal (TS 36.211 5.5.3).
#pragma once

#include "l1/phy/common/grid.hpp"
#include "l1/phy/uplink/srs_symbol.hpp"
#include "l1/phy/uplink/uplink_sequences.hpp"

namespace lte_relay::phy {

/// The values of the SRS's REs, of which there are six in a PRB.
void srs_sequence(const UplinkSequences& sequences, const Srs& srs, Subframe subframe, std::span<Sample> sequence);

/// Adds an SRS that lies in the band to the grid's first plane, each of its REs with `amplitude`.
void add_srs(const UplinkSequences& sequences, const Srs& srs, Subframe subframe, float amplitude, ResourceGrid& grid);

}  // namespace lte_relay::phy
