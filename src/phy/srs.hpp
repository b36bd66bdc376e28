// The sounding reference signal in the last symbol of an uplink subframe (TS 36.211 5.5.3).
#pragma once

#include "phy/grid.hpp"
#include "phy/uplink_sequences.hpp"

namespace lte_relay::phy {

struct SrsConfig {
  int bandwidth_config = 7;   ///< C_SRS.
  int bandwidth = 0;          ///< B_SRS.
  int hopping_bandwidth = 3;  ///< b_hop. It hops if this is below `bandwidth`.
  int position = 0;           ///< n_RRC.
  int comb = 0;               ///< k_TC.
  int cyclic_shift = 0;       ///< n_SRS^cs.
  int period = 10;            ///< T_SRS in subframes. TDD's 2 ms period counts its hops in another way, which we lack.
};

/// Adds it to the grid's first plane. False, and nothing, if the configuration is wider than the cell.
bool add_srs(const Cell& cell, const UplinkSequences& sequences, const SrsConfig& srs, Subframe subframe,
             ResourceGrid& grid);

}  // namespace lte_relay::phy
