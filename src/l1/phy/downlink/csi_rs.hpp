// CSI reference signals of zero and non-zero power (TS 36.211 6.10.5).
#pragma once

#include "l1/phy/common/cell_config.hpp"
#include "l1/phy/common/grid.hpp"

namespace lte_relay::phy {

/// Whether Table 6.10.5.2-1 or -2 has this configuration for so many ports in the cell's frame structure.
bool csi_rs_config_exists(const Cell& cell, int ports, int resource_config);

/// The REs of one configuration, on all its ports. Empty if it does not exist.
RePattern csi_rs_pattern(const Cell& cell, int ports, int resource_config);

/// The REs that the cell's CSI-RS of non-zero power takes in a subframe. Empty if it is not sent there.
RePattern csi_rs_pattern(const CellConfig& config, Subframe subframe);

/// Likewise for zero power.
RePattern zero_power_csi_rs_pattern(const CellConfig& config, Subframe subframe);

/// False if the cell has no CSI-RS, or one that must be left out in each of its subframes.
bool sends_csi_rs(const CellConfig& config);

/// Whether the subframe has the CSI-RS of non-zero power, and all of it lies within `symbols`.
bool has_csi_rs_within(const CellConfig& config, Subframe subframe, SymbolRange symbols);

/// Adds the subframe's CSI-RS, if any, with amplitude 1 on each port. Port 15 + p goes to plane p mod planes.
void add_csi_rs(const CellConfig& config, Subframe subframe, ResourceGrid& grid);

/// The channel from port 15 + `port` to an antenna in each PRB, with half the noise of an RE, in a subframe that has
/// the CSI-RS.
void despread_csi_rs(const CellConfig& config, Subframe subframe, const ResourceGrid& grid, int port, int antenna,
                     std::span<Sample> channel);

}  // namespace lte_relay::phy
