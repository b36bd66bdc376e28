// The places where an RNTI's DCIs may be, on the PDCCH or the R-PDCCH.
#pragma once

#include <optional>

#include "core/containers.hpp"
#include "l1/phy/common/cell_config.hpp"
#include "l1/phy/common/subframe_format.hpp"
#include "l1/procedures/connection.hpp"

namespace lte_relay::procedures {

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

}  // namespace lte_relay::procedures
