// Channel estimation for the R-PDCCH on DM-RS, in a subframe that has the CRS too.
#pragma once

#include "l1/phy/downlink/dmrs.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"

namespace lte_relay::phy {

/// Estimates one port of `allocation` in each PRB, with the help of those in its precoding group that seem to share its
/// beam. Noise, timing, frequency and selectivity come from `crs`, so a faded R-PDCCH is not drowned by what the other
/// PRBs of its set hold. Where the pilots are weak, the first slot's data help to find the beam's direction.
void estimate_beam(const Cell& cell, Subframe subframe, const DmrsAllocation& allocation, const ResourceGrid& grid,
                   const ChannelEstimate& crs, ChannelEstimate& estimate);

}  // namespace lte_relay::phy
