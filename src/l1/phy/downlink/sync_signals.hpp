// The primary and secondary synchronization signals (TS 36.211 6.11).
#pragma once

#include <array>

#include "core/cell.hpp"
#include "l1/phy/common/grid.hpp"

namespace lte_relay::phy {

inline constexpr int sync_length = 62;
inline constexpr int cell_groups = 168;    ///< The values of N_ID^(1), which is PCI / 3.
inline constexpr int cells_per_group = 3;  ///< The values of N_ID^(2), which is PCI mod 3.

using PssSequence = std::array<Sample, sync_length>;
using SssSequence = std::array<float, sync_length>;

[[nodiscard]] const PssSequence& pss_sequence(int n_id_2);

/// `half_frame` is 0 for subframe 0, and 1 for subframe 5.
[[nodiscard]] SssSequence sss_sequence(Pci pci, int half_frame);

/// Where a signal lies in each half-frame.
struct SyncPlace {
  int subframe = 0;
  int symbol = 0;
};

[[nodiscard]] constexpr SyncPlace pss_place(const Cell& cell) {
  return cell.is_tdd() ? SyncPlace{1, 2} : SyncPlace{0, cell.symbols_per_slot() - 1};
}

[[nodiscard]] constexpr SyncPlace sss_place(const Cell& cell) {
  return {0, cell.is_tdd() ? cell.symbols_per_subframe() - 1 : cell.symbols_per_slot() - 2};
}

/// Puts whichever of the two signals belong in this subframe into the first plane, at amplitude 1.
void put_sync_signals(const Cell& cell, Subframe subframe, ResourceGrid& grid);

}  // namespace lte_relay::phy
