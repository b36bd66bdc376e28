// What each RNTI of a UE entity sends in an uplink subframe, and how strongly (TS 36.213 5.1, 7.2, 8.2, 10.1).
#pragma once

#include "l1/ue/context.hpp"
#include "l1/ue/ue.hpp"
#include "l1/ue/uplink_plan.hpp"

namespace lte_relay::ue {

/// Made for one subframe, whose plan it fills.
struct UplinkPlanner {
  const phy::CellConfig& config;
  std::optional<PowerBudget> budget;  ///< Absent without power control.
  const EventSink& events;
  UeCounters& counters;
  Client& client;
  UplinkPlan& plan;

  /// Before the RNTIs, whose SRS it displaces.
  void add_preamble(const phy::Preamble& preamble, int attempt);
  void add(const ContextHold& context);

 private:
  void add_pusch(const ContextHold& context, const UplinkHarq::Transmission& transmission);
  /// Returns whether the last symbol is still free for SRS.
  bool add_pucch(const ContextHold& context, bool with_csi);
  void add_srs(const ContextHold& context);
};

}  // namespace lte_relay::ue
