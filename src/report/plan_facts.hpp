// The facts about one relay that every form of its plan shows.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "node/capacity.hpp"
#include "un/candidates.hpp"
#include "un/guard_times.hpp"
#include "un/harq_timing.hpp"

namespace lte_relay::report {

/// Refers to the network, which must outlive it. Subframes are the donor's, below `period`.
struct Plan {
  Plan(const node::NetworkSettings& network, int index);

  // For an in-band relay only.
  [[nodiscard]] std::vector<int> ack(int uplink_subframe) const;
  [[nodiscard]] int grant_delay(int uplink_subframe) const;
  [[nodiscard]] std::vector<int> rpdcch_prbs(Slot slot) const;
  [[nodiscard]] un::Candidates candidates(Slot slot) const;

  const phy::CellConfig& donor;
  const node::RelaySettings& relay;
  const un::Connection& connection;
  const std::optional<un::UnConfig>& un;
  un::HarqTiming timing;
  int period;
  node::Capacity backhaul, access, end_to_end;
  std::vector<int> downlink, uplink;
  un::GuardTimes guard;
  std::optional<std::string> misfit;
};

}  // namespace lte_relay::report
