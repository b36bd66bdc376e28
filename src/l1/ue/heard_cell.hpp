// What one downlink subframe offers to those who measure the cell.
#pragma once

#include "l1/phy/common/cell_config.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"

namespace lte_relay::ue {

/// Views into the receiver, which hold until its next subframe.
struct HeardCell {
  const phy::CellConfig& config;
  Subframe subframe;
  SymbolRange symbols;            ///< On Un, the Un symbols.
  const phy::ResourceGrid& grid;  ///< Holds at least those of `symbols` that have CRS or CSI-RS.

  /// From the CRS, or in a donor's MBSFN subframe, which has none, from the DM-RS in the PRBs of the R-PDCCH.
  const phy::ChannelEstimate& estimate;
  bool has_crs = true;
  bool on_un = false;
};

}  // namespace lte_relay::ue
