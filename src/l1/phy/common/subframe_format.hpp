// What varies in a downlink subframe's layout from one subframe to the next.
#pragma once

#include "core/cell.hpp"

namespace lte_relay::phy {

inline constexpr int res_per_reg = 4;
inline constexpr int pcfich_regs = 4;
inline constexpr int regs_per_phich = 3;
inline constexpr int regs_per_cce = 9;
inline constexpr int res_per_cce = res_per_reg * regs_per_cce;
inline constexpr int bits_per_cce = 2 * res_per_cce;

struct SubframeFormat {
  Subframe subframe;
  int cfi = 1;         ///< 1 to 3, as the PCFICH carries it.
  bool mbsfn = false;  ///< There is no CRS after the control region.
};

/// The symbols of the control region: one more than the CFI up to 10 PRBs (TS 36.212 5.3.4).
constexpr int control_symbols(const Cell& cell, int cfi) { return cell.prb <= 10 ? cfi + 1 : cfi; }

/// The REGs that a PRB has in a symbol of the control region: two beside CRS, else three (TS 36.211 6.2.4).
constexpr int regs_per_prb(const Cell& cell, int symbol) {
  const bool has_crs = symbol == 0 || (symbol == 1 && cell.ports == 4) || symbol == cell.symbols_per_slot() - 3;
  return has_crs ? 2 : 3;
}

struct CfiRange {
  int least = 1;
  int most = 3;
};

/// The CFIs that TS 36.211 Tables 6.7-1 and 6.9.3-1 allow in a subframe.
CfiRange allowed_cfi(const Cell& cell, Subframe subframe, bool mbsfn);

/// The symbols that the PHICH spreads over (TS 36.211 Table 6.9.3-1).
int phich_duration(const Cell& cell, Subframe subframe, bool mbsfn);

/// The PHICH groups of a subframe, with TDD's factor m_i (TS 36.211 6.9).
int phich_groups(const Cell& cell, Subframe subframe);

/// The PHICH mapping units (TS 36.211 6.9.3). With the extended cyclic prefix, two groups share one.
int phich_units(const Cell& cell, Subframe subframe);

/// N_CCE (TS 36.211 6.8.1).
int cce_count(const Cell& cell, const SubframeFormat& format);

/// Where one HARQ indicator goes (TS 36.211 6.9).
struct PhichResource {
  int group = 0;
  int sequence = 0;
  bool operator==(const PhichResource&) const = default;
};

}  // namespace lte_relay::phy
