// Where control signalling is found: search spaces, PHICH resources and SR occasions (TS 36.213 9.1, 10.1.5).
#pragma once

#include <array>

#include "core/cell.hpp"
#include "core/containers.hpp"
#include "l1/phy/common/subframe_format.hpp"
#include "l1/procedures/link_config.hpp"

namespace lte_relay::procedures {

inline constexpr std::array<int, 4> aggregation_levels = {1, 2, 4, 8};

/// M(L) of the UE-specific search space (Table 9.1.1-1), and of TS 36.216 Table 7.4.2-1.
[[nodiscard]] constexpr int candidate_count(int level) { return level <= 2 ? 6 : 2; }

/// `level` CCEs in a row.
struct CceRange {
  int first = 0;
  int level = 1;
  bool operator==(const CceRange&) const = default;
};

/// Candidates by ascending level and then by m, each only once (9.1.1).
using SearchSpace = BoundedVector<CceRange, 16>;
[[nodiscard]] SearchSpace common_search_space(int cce_count);
[[nodiscard]] SearchSpace ue_search_space(int cce_count, Rnti rnti, Subframe subframe);

/// The PHICH that answers a PUSCH (9.1.2). `cyclic_shift` is the field of its latest DCI, or 0 without one.
[[nodiscard]] phy::PhichResource phich_resource(const Cell& cell, Subframe pusch, int first_prb, int cyclic_shift);

inline constexpr int max_sr_config_index = 157;

/// Table 10.1.5-1, in subframes.
[[nodiscard]] int sr_period(int config_index);
[[nodiscard]] int sr_offset(int config_index);

/// The I_SR of a period of 1, 2, 5, 10, 20, 40 or 80 subframes and an offset below it.
[[nodiscard]] int sr_config_index(int period, int offset);

/// Whether the period and offset name this subframe, which must also be one that the UE may send in.
[[nodiscard]] bool is_sr_occasion(const SrConfig& config, Subframe subframe);

}  // namespace lte_relay::procedures
