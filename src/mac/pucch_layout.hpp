// Who has which PUCCH resources of a cell.
#pragma once

#include <vector>

#include "mac/cell_plan.hpp"
#include "phy/pucch_resource.hpp"

namespace lte_relay::mac {

/// The resources that follow from CCEs come first, and those for scheduling requests after them. Relays have theirs
/// from the configuration, anywhere.
class PucchLayout {
 public:
  explicit PucchLayout(const CellPlan& plan);

  /// The PRBs that may hold a PUCCH.
  [[nodiscard]] const PrbSet& prbs() const { return prbs_; }

  /// For the user in place `place` of the cell: every 10 ms, in a subframe that the cell always hears.
  [[nodiscard]] procedures::SrConfig scheduling_request(int place) const;

  /// Likewise, with the period of `pattern`. Absent if the cell has no such resource left.
  [[nodiscard]] std::optional<procedures::PeriodicCsiConfig> periodic_csi(procedures::PeriodicCsiConfig pattern,
                                                                          int place) const;

  /// Whether a relay on Un may answer on this resource in this subframe.
  [[nodiscard]] bool belongs_to_relay(const phy::PucchResource& resource, Subframe subframe) const;

 private:
  int reserve_dynamic(const procedures::LinkConfig& link);
  void reserve(phy::PucchFormat format, int index);

  const CellPlan& plan_;
  PrbSet prbs_;
  std::vector<int> sr_subframes_;
  std::vector<int> sr_resources_;
  std::vector<int> csi_resources_;
};

}  // namespace lte_relay::mac
