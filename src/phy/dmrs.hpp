// UE-specific reference signals on ports 5 and 7 to 10 (TS 36.211 6.10.3).
#pragma once

#include "phy/precoding.hpp"

namespace lte_relay::phy {

struct DmrsConfig {
  int first_port = 7;            ///< 5, 7 or 8. The layers take consecutive ports.
  int scrambling_identity = 0;   ///< n_SCID.
  bool first_slot_only = false;  ///< A Un subframe that ends early (TS 36.216 5.7).
  /// The receiver may assume one precoder in each aligned group of so many PRBs (TS 36.213 7.1.6.5).
  int bundle_prbs = 1;
  bool operator==(const DmrsConfig&) const = default;
};

/// The DM-RS of one transmission.
struct DmrsAllocation {
  DmrsConfig config;
  int layers = 1;
  /// Ports 7 to 10 fill the PRB pairs named in either slot; port 5 follows each slot's own.
  SlotPrbs prbs;
  Rnti rnti;  ///< Scrambles port 5.
};

/// The REs that the DM-RS of so many layers take.
RePattern dmrs_pattern(const Cell& cell, Subframe subframe, const DmrsConfig& config, int layers);

/// Adds the DM-RS for data sent through `beams` at `amplitudes`; above two layers it is 3 dB stronger than the data
/// (TS 36.213 5.2). Two channels that share a port in a PRB pair must add its DM-RS only once.
void add_dmrs(const Cell& cell, Subframe subframe, const DmrsAllocation& allocation, const PrecodingMatrix& beams,
              const Amplitudes& amplitudes, ResourceGrid& grid);

}  // namespace lte_relay::phy
