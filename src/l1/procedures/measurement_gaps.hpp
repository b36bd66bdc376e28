// The subframes in which an eNB takes a UE to be away, measuring other carriers (TS 36.331 5.5.2.9; TS 36.321 Annex A).
#pragma once

#include "core/cell.hpp"
#include "l1/procedures/link_config.hpp"

namespace lte_relay::procedures {

/// MGL of TS 36.133 8.1.2.1.
inline constexpr int measurement_gap_subframes = 6;

[[nodiscard]] constexpr bool is_downlink_gap(const LinkConfig& link, Subframe subframe) {
  const auto& gaps = link.measurement_gaps;
  return gaps && floor_mod(subframe.count - gaps->offset, gaps->period) < measurement_gap_subframes;
}

/// The uplink subframe after a gap begins within it, by the timing advance. So it is left out too: always in FDD, and
/// in TDD if the gap follows a downlink subframe (TS 36.133 8.1.2.1).
[[nodiscard]] inline bool is_uplink_gap(const Cell& cell, const LinkConfig& link, Subframe subframe) {
  if (is_downlink_gap(link, subframe)) return true;
  if (!is_downlink_gap(link, subframe - 1)) return false;
  return !cell.is_tdd() || (cell.kind(subframe) == SubframeKind::uplink &&
                            cell.kind(subframe - measurement_gap_subframes - 1) == SubframeKind::downlink);
}

}  // namespace lte_relay::procedures
