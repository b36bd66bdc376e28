// The settings of a Un link: RN-SubframeConfig (TS 36.331 6.3.2), and what goes with it.
#pragma once

#include "core/containers.hpp"
#include "core/types.hpp"
#include "l1/un/subframe_plan.hpp"

namespace lte_relay::un {

enum class VrbMapping { localized, distributed_gap1, distributed_gap2 };
enum class RpdcchReference { crs, dmrs };

/// rpdcch-Config (TS 36.216 5.6).
struct RpdcchConfig {
  bool interleaved = false;
  RpdcchReference reference = RpdcchReference::crs;
  BoundedVector<Vrb, max_prb> vrbs;  ///< Ascending.
  VrbMapping mapping = VrbMapping::localized;
  bool operator==(const RpdcchConfig&) const = default;
};

/// Places where TS 36.216 can be read in two ways. The defaults are our readings; another donor may differ.
struct Readings {
  bool zero_power_csi_rs_reserved = true;  ///< Zero-power CSI-RS takes REs from an R-PDCCH without interleaving.
  bool mode9_dmrs_reserved_on_crs = true;  ///< Mode 9 reserves the first slot's DM-RS with `reference: crs` too.
  bool diversity_skips_symbols = true;     ///< The R-PDCCH skips symbols that cannot be paired, as the PDSCH does.
  bool reg_at_lowest_free_re = true;       ///< Otherwise a REG's position counts the CRS into the group.
  bool interleave_in_vrb_order = true;     ///< Otherwise in PRB order.
  bool format3_fallback_any_dai = true;    ///< A lone assignment is answered in format 1a or 1b whatever its DAI.
  bool operator==(const Readings&) const = default;
};

/// RN-SubframeConfig, and what goes with it.
struct UnConfig {
  SubframePlan plan;
  int dl_start_symbol = 3;   ///< Table 5.4-1.
  bool time_aligned = true;  ///< Table 5.4-2: true ends the second slot with its symbol 5.
  bool donor_mbsfn = false;  ///< The donor sends no CRS after its control region in Un subframes.
  RpdcchConfig rpdcch;
  BoundedVector<int, 9> n1;  ///< n1PUCCH-AN: one per antenna port (FDD, format 3), or one per element of K.
  Readings readings;

  /// The symbols in which the relay hears the donor (5.4).
  [[nodiscard]] SymbolRange symbols() const { return {dl_start_symbol, time_aligned ? 13 : 14}; }
  bool operator==(const UnConfig&) const = default;
};

}  // namespace lte_relay::un
