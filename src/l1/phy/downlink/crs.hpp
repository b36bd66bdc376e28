// Cell-specific reference signals (TS 36.211 6.10.1).
#pragma once

#include <optional>

#include "l1/phy/common/grid.hpp"

namespace lte_relay::phy {

/// The lowest subcarrier of a port's CRS in a symbol, below 6; it recurs every 6. Absent if the symbol has none.
std::optional<int> crs_offset(const Cell& cell, int port, int symbol);

/// The REs that the CRS of the cell's ports take in `symbols`.
RePattern crs_pattern(const Cell& cell, SymbolRange symbols = {});

/// N_RB^max,DL, from whose lower edge the reference signals' sequences count.
inline constexpr int sequence_prb = 110;

/// c_init of the CRS in a symbol, which is that of the CSI-RS too (6.10.5.1).
std::uint32_t crs_c_init(const Cell& cell, Subframe subframe, int symbol);

/// The CRS of a whole frame.
class Crs {
 public:
  explicit Crs(const Cell& cell);

  /// r(m') of a symbol that has CRS: two values a PRB, the same on every port.
  [[nodiscard]] std::span<const Sample> sequence(Subframe subframe, int symbol) const;

  /// Writes the CRS of all the cell's ports in `symbols`, with amplitude 1.
  void put(Subframe subframe, SymbolRange symbols, ResourceGrid& grid) const;

 private:
  [[nodiscard]] std::size_t offset(Subframe subframe, int symbol) const;

  Cell cell_;
  AlignedVector<Sample> sequences_;
};

}  // namespace lte_relay::phy
