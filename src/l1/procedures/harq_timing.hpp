// Which subframe answers which, for an ordinary UE (TS 36.213 8, 9.1.2, 10.1.3) or a relay (TS 36.216 7.3, 7.5).
#pragma once

#include <optional>

#include "core/cell.hpp"
#include "core/containers.hpp"
#include "l1/procedures/connection.hpp"
#include "l1/un/subframe_plan.hpp"

namespace lte_relay::procedures {

/// Where a grant is sent.
struct GrantOccasion {
  Subframe subframe;
  int uplink_index = 0;  ///< The DCI's field, in TDD configuration 0.
  bool operator==(const GrantOccasion&) const = default;
};

/// A small value that is cheap to make. With a plan it refers to that plan, which must outlive it.
class HarqTiming {
 public:
  static constexpr int max_uplink_processes = 16;

  explicit HarqTiming(const Cell& cell, const un::SubframePlan* plan = nullptr) : cell_(cell), plan_(plan) {}
  HarqTiming(const Cell& cell, const Connection& connection)
      : HarqTiming(cell, connection.un ? &connection.un->plan : nullptr) {}

  /// Whether this user listens, or may send, in a subframe.
  [[nodiscard]] bool is_downlink(Subframe subframe) const;
  [[nodiscard]] bool is_uplink(Subframe subframe) const;

  /// The set K, in the order of Table 10.1.3.1-1 or TS 36.216 Table 7.5.1-1. In FDD it is {4}.
  [[nodiscard]] un::AckSet ack_set(Subframe uplink) const;

  /// Where a PDSCH is acknowledged.
  [[nodiscard]] std::optional<Subframe> ack_subframe(Subframe downlink) const;

  /// The subframes that a grant is for: none if none may come here, and two at most in TDD configuration 0.
  [[nodiscard]] BoundedVector<Subframe, 2> pusch_subframes(Subframe grant, int uplink_index = 0) const;

  /// Where the grant for a subframe that is_uplink() is sent.
  [[nodiscard]] GrantOccasion grant_occasion(Subframe pusch) const;

  /// Table 9.1.2-1. Empty on Un, which has no PHICH.
  [[nodiscard]] std::optional<Subframe> phich_subframe(Subframe pusch) const;

  /// The next subframe of the same uplink process.
  [[nodiscard]] Subframe retransmission_subframe(Subframe pusch) const;

  /// By a running count, so the numbers at the two ends may differ by a constant.
  [[nodiscard]] int uplink_process(Subframe pusch) const;
  [[nodiscard]] int uplink_processes() const;

  /// An ordinary UE's number, on Un too.
  [[nodiscard]] int downlink_processes() const;

 private:
  Cell cell_;
  const un::SubframePlan* plan_;
};

}  // namespace lte_relay::procedures
