// The facts about one relay that every form of its plan shows.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "l1/procedures/candidates.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l1/un/guard_times.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "lab/planning/capacity.hpp"

namespace lte_relay::report {

/// Refers to the network, which must outlive it. Subframes are the donor's, below `period`.
struct Plan {
  Plan(const NetworkSettings& network, int index);

  // For an in-band relay only.
  [[nodiscard]] std::vector<int> ack(int uplink_subframe) const;
  [[nodiscard]] int grant_delay(int uplink_subframe) const;
  [[nodiscard]] std::vector<int> rpdcch_prbs(Slot slot) const;
  [[nodiscard]] procedures::Candidates candidates(Slot slot) const;

  const phy::CellConfig& donor;
  const RelaySettings& relay;
  const procedures::Connection& connection;
  const std::optional<un::UnConfig>& un;
  procedures::HarqTiming timing;
  int period;
  planning::Capacity backhaul, access, end_to_end;
  std::vector<int> downlink, uplink;
  un::GuardTimes guard;
  std::optional<std::string> misfit;
};

}  // namespace lte_relay::report
