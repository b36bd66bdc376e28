// When and where periodic SRS is sent (TS 36.213 8.2; TS 36.211 5.5.3.2, 5.5.3.3).
#pragma once

#include <optional>

#include "l1/phy/common/cell_config.hpp"
#include "l1/phy/uplink/srs_symbol.hpp"
#include "l1/procedures/link_config.hpp"

namespace lte_relay::procedures {

/// m_SRS,b in PRBs, for C_SRS 0 to 7 and b 0 to 3 (Tables 5.5.3.2-1 to -4). With b = 0 it may exceed the cell's width,
/// and then nobody sounds.
[[nodiscard]] int srs_width(int cell_prb, int bandwidth_config, int b);

/// Whether the cell sets the end of an uplink subframe, or its UpPTS, aside for SRS (Tables 5.5.3.3-1 and -2).
[[nodiscard]] bool is_sounding_subframe(const phy::CellConfig& config, Subframe subframe);

/// The PRBs in which the cell's users may sound in an ordinary uplink subframe; none in any other.
[[nodiscard]] PrbSet sounding_prbs(const phy::CellConfig& config, Subframe subframe);

/// Whether PUCCH formats 1 and 3 leave out their last symbol, as they do for every user of the cell alike.
[[nodiscard]] bool is_pucch_shortened(const phy::CellConfig& config, Subframe subframe);

/// T_SRS and T_offset (Tables 8.2-1 and 8.2-2).
struct SrsTiming {
  int period = 2;
  int offset = 0;
  std::optional<int> second_offset;  ///< TDD's period of 2 ms is two offsets in every 5 ms.
  bool operator==(const SrsTiming&) const = default;
};

/// Empty if the index is reserved.
[[nodiscard]] std::optional<SrsTiming> srs_timing(Duplex duplex, int config_index);

/// The I_SRS of a period, and an offset below it. Empty if there is none, or if it is TDD's 2 ms.
[[nodiscard]] std::optional<int> srs_config_index(Duplex duplex, int period, int offset);

/// Two only in an UpPTS of two symbols.
using SrsSymbols = BoundedVector<phy::Srs, 2>;

/// What a UE sounds in a subframe, unless a PUCCH takes its place (un::UplinkOccasion knows that, and Un's limits).
[[nodiscard]] SrsSymbols srs_symbols(const phy::CellConfig& config, const SrsSettings& settings, Subframe subframe);

}  // namespace lte_relay::procedures
