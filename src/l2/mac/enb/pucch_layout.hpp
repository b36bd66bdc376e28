// Who has which PUCCH resources of a cell.
#pragma once

#include <vector>

#include "l1/phy/uplink/pucch_resource.hpp"
#include "l2/mac/enb/cell_plan.hpp"

namespace lte_relay::mac {

/// The resources that follow from CCEs come first, and those for scheduling requests after them. Relays have theirs
/// from the configuration, anywhere.
class PucchLayout {
 public:
  explicit PucchLayout(const CellPlan& plan);

  /// Keeps the PUSCH off a relay's resources, as the constructor does for those of the plan.
  void reserve_for(const procedures::Connection& relay);

  [[nodiscard]] bool is_for_requests(int format1_resource) const;

  /// The PRBs of an uplink subframe that are left for the PUSCH.
  [[nodiscard]] PrbSet pusch_prbs(Subframe subframe) const;

  /// For the user in place `place` of the cell: in a subframe that the cell always hears, every 10 ms if all fit.
  [[nodiscard]] procedures::SrConfig scheduling_request(int place) const;

  /// Likewise, with the period of `pattern`. Absent if the cell has no such resource left.
  [[nodiscard]] std::optional<procedures::PeriodicCsiConfig> periodic_csi(procedures::PeriodicCsiConfig pattern,
                                                                          int place) const;

  /// Whether a relay on Un may answer on this resource in this subframe.
  [[nodiscard]] bool belongs_to_relay(const phy::PucchResource& resource, Subframe subframe) const;

 private:
  int reserve_dynamic(const procedures::LinkConfig& link);
  [[nodiscard]] PrbSet beside_prach(Subframe subframe) const;
  void reserve(phy::PucchFormat format, int index);

  const CellPlan& plan_;
  PrbSet prbs_;  // Those that may hold a PUCCH.
  bool prach_is_everywhere_ = false;
  std::vector<int> sr_subframes_;
  std::vector<int> sr_resources_;
  int sr_frames_ = 1;  // The period.
  std::vector<int> csi_resources_;
};

}  // namespace lte_relay::mac
