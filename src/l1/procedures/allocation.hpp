// Resource allocations and their blocks (TS 36.213 7.1.6, 8.1; TS 36.211 6.2.3.2).
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "core/containers.hpp"
#include "core/types.hpp"

namespace lte_relay::procedures {

/// The last three are type 2. The uplink has only `localized`.
enum class AllocationType { type0, type1, localized, distributed_gap1, distributed_gap2 };

struct Allocation {
  AllocationType type = AllocationType::localized;
  std::uint32_t bitmap = 0;  ///< Types 0 and 1. Bit i, counted from the lowest, is group i or the subset's block i.
  int subset = 0;            ///< Type 1.
  bool shift = false;        ///< Type 1.
  int start = 0;             ///< Type 2: the first VRB.
  int length = 0;            ///< Type 2, in VRBs.

  static constexpr Allocation groups(std::uint32_t bitmap) { return {.type = AllocationType::type0, .bitmap = bitmap}; }
  static constexpr Allocation contiguous(int start, int length) { return {.start = start, .length = length}; }

  [[nodiscard]] constexpr bool is_type2() const { return type >= AllocationType::localized; }
  [[nodiscard]] constexpr bool is_distributed() const { return type >= AllocationType::distributed_gap1; }
  bool operator==(const Allocation&) const = default;
};

using VrbList = BoundedVector<Vrb, max_prb>;
using SlotPrbs = std::array<PrbSet, 2>;

/// P of Table 7.1.6.1-1, and the number of groups. In this file `prb` is the cell's width.
[[nodiscard]] constexpr int group_size(int prb) { return prb <= 10 ? 1 : prb <= 26 ? 2 : prb <= 63 ? 3 : 4; }
[[nodiscard]] constexpr int group_count(int prb) { return (prb + group_size(prb) - 1) / group_size(prb); }

/// The blocks of one group of type 0. The last group may be short.
[[nodiscard]] PrbSet group_prbs(int prb, int group);

/// N_VRB^DL: how many VRBs a type 2 allocation can choose from. Zero for the second gap below 50 PRBs.
[[nodiscard]] int vrb_count(int prb, AllocationType type);

/// Where a VRB lies in a slot. Only the distributed types move it.
[[nodiscard]] Prb to_prb(int prb, AllocationType type, Vrb vrb, Slot slot);

/// Whether the allocation names at least one block, and only blocks that exist.
[[nodiscard]] bool is_valid(int prb, const Allocation& allocation);

/// The blocks of a valid allocation. The VRBs ascend.
[[nodiscard]] VrbList allocated_vrbs(int prb, const Allocation& allocation);
[[nodiscard]] SlotPrbs allocated_prbs(int prb, const Allocation& allocation);

/// The allocation of type 0, 1 or `localized` that names exactly `prbs`, if there is one.
[[nodiscard]] std::optional<Allocation> find_allocation(int prb, AllocationType type, const PrbSet& prbs);

/// The resource indication value of 7.1.6.3, among `blocks` blocks.
[[nodiscard]] int to_riv(int blocks, int start, int length);
[[nodiscard]] std::optional<Allocation> from_riv(int blocks, int riv);

/// The resource block assignment field of a DCI without its header or localized/distributed bit, which is also RRC's
/// resourceBlockAssignment for the R-PDCCH. Its first bit is the highest of the value. From 50 PRBs up a distributed
/// assignment begins with the gap, so that `from_assignment` takes either distributed type to mean both.
[[nodiscard]] int assignment_size(int prb, AllocationType type);
[[nodiscard]] std::uint32_t to_assignment(int prb, const Allocation& allocation);
[[nodiscard]] std::optional<Allocation> from_assignment(int prb, AllocationType type, std::uint32_t field);

}  // namespace lte_relay::procedures
