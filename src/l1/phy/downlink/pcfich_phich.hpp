// The two indicator channels: PCFICH and PHICH (TS 36.211 6.7, 6.9; TS 36.212 5.3.4, 5.3.5).
#pragma once

#include "l1/phy/downlink/control_region.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"

namespace lte_relay::phy {

void add_pcfich(const ControlRegion& region, const SubframeFormat& format, ResourceGrid& grid);

/// The likeliest of the CFIs that the subframe allows.
int receive_pcfich(const ControlRegion& region, Subframe subframe, bool mbsfn, const ResourceGrid& grid,
                   const ChannelEstimate& estimate);

/// Adds nothing if the subframe has no such resource.
void add_phich(const ControlRegion& region, const SubframeFormat& format, PhichResource resource, bool ack,
               ResourceGrid& grid);

/// True for an ACK. A resource that the subframe lacks reads as a NACK.
bool receive_phich(const ControlRegion& region, const SubframeFormat& format, PhichResource resource,
                   const ResourceGrid& grid, const ChannelEstimate& estimate);

}  // namespace lte_relay::phy
