// The places where an RNTI's DCIs may be, on the PDCCH or the R-PDCCH.
#pragma once

#include <optional>

#include "core/containers.hpp"
#include "phy/cell_config.hpp"
#include "phy/subframe_format.hpp"
#include "un/connection.hpp"

namespace lte_relay::un {

struct Candidate {
  std::optional<Slot>
      slot;             ///< Of an R-PDCCH: assignments are in the first, grants in the second. Absent on the PDCCH.
  bool common = false;  ///< In the PDCCH's common search space.
  int level = 1;        ///< 1, 2, 4 or 8 CCEs; without cross-interleaving, VRBs.
  int first = 0;        ///< The first CCE; without cross-interleaving, the first VRB's place in the set.
  int coded_bits = 0;
  PrbSet prbs;  ///< The PRBs of its slot that hold any of its REs. Empty on the PDCCH.

  bool operator==(const Candidate&) const = default;
};

/// In order of level, lowest first, without repeats.
using Candidates = BoundedVector<Candidate, 16>;

/// Whether two candidates that count the same CCEs (of the PDCCH, or of one cross-interleaved set in one slot) share
/// any. Other R-PDCCHs collide where their `prbs` meet in the same slot.
constexpr bool share_cces(const Candidate& a, const Candidate& b) {
  return a.slot == b.slot && a.first < b.first + b.level && b.first < a.first + a.level;
}

/// The PDCCH's common search space (TS 36.213 9.1.1).
Candidates common_candidates(const Cell& cell, const phy::SubframeFormat& format);

/// The PDCCH's UE-specific search space (TS 36.213 9.1.1).
Candidates pdcch_candidates(const Cell& cell, const phy::SubframeFormat& format, Rnti rnti);

/// A relay's search space in one slot of a Un subframe (TS 36.216 7.4.2, 7.4.3). `connection.un` must be present.
Candidates rpdcch_candidates(const phy::CellConfig& config, const Connection& connection, Subframe subframe, Slot slot);

/// The PRBs of the whole configured set in one slot.
PrbSet rpdcch_prbs(const Cell& cell, const RpdcchConfig& rpdcch, Slot slot);

}  // namespace lte_relay::un
