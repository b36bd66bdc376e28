// The REs of a PUCCH and its reference signal (TS 36.211 5.4.1, 5.4.2, 5.4.2A, 5.5.2.2). In every format each RE is the
// product of a carrier, which follows from the resource, and a payload, which follows from the bits. Both ends use
// both.
#pragma once

#include <array>

#include "l1/phy/common/grid.hpp"
#include "l1/phy/uplink/pucch_resource.hpp"
#include "l1/phy/uplink/uplink_sequences.hpp"

namespace lte_relay::phy {

using PrbSymbol = std::array<Sample, subcarriers_per_prb>;
using PucchSymbols = std::array<PrbSymbol, max_symbols>;

/// The resource's index on each of its ports.
BoundedVector<int, 2> port_indices(const PucchResource& resource);

/// The symbols of the subframe that a PUCCH takes in one slot.
struct PucchSlot {
  BoundedVector<int, 5> data;
  BoundedVector<int, 3> reference;  ///< Table 5.5.2.2.2-1.
};
PucchSlot pucch_slot(const Cell& cell, const PucchResource& resource, int slot);

/// How many orthogonal covers format 1 has: the c of 5.4.1.
constexpr int format1_covers(const Cell& cell) { return cell.cyclic_prefix == CyclicPrefix::normal ? 3 : 2; }

/// n_oc of format 1's data symbols.
int format1_cover(const CellConfig& config, int index, int slot);

/// w(m) of a row of Tables 5.4.1-2, 5.4.1-3, 5.5.2.2.1-2 and, with length 5, 5.4.2A-1. With length 4, row 3 is the
/// cover that format 1 leaves unused.
Sample cover_weight(int length, int row, int m);

/// d(0) or d(10) for up to two bits (Tables 5.4.1-1 and 5.4.2-1).
Sample ack_symbol(const AckBits& bits);

/// The scrambling of formats 2 and 3.
std::uint32_t pucch_c_init(const Cell& cell, Rnti rnti, Subframe subframe);

/// The unitary 12-point DFT, or with `sign` +1 its inverse.
PrbSymbol prb_dft(const PrbSymbol& input, int sign = -1);

/// On the port whose resource is `index`. Symbols that are not sent are zero.
PucchSymbols pucch_carrier(const CellConfig& config, const UplinkSequences& sequences, const PucchResource& resource,
                           int index, Subframe subframe);

PucchSymbols pucch_payload(const Cell& cell, const Pucch& pucch, Subframe subframe);

/// Adds a PUCCH that fits() to the grid. A second port goes to the second plane, or to the first if there is no other.
void add_pucch(const CellConfig& config, const UplinkSequences& sequences, const Pucch& pucch, Subframe subframe,
               ResourceGrid& grid, float amplitude = 1);

}  // namespace lte_relay::phy
