// Lets adjacent PRBs share their DM-RS where the pilots show that they share a beam.
#pragma once

#include "core/signal.hpp"

namespace lte_relay::phy {

/// Without PRB bundling a sender may change its beam in every PRB (TS 36.213 7.1.6.5), but few do. So each PRB of
/// `prbs` is averaged with its two neighbours, by the chance that they have its beam, and less if the channel itself
/// differs between them. `means` has a row for each path from a layer to an antenna and a column for each PRB, scaled
/// so that its noise has unit power.
void pool_shared_beams(const PrbSet& prbs, SignalView means);

}  // namespace lte_relay::phy
