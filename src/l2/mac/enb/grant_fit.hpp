// The PRBs and MCS of one uplink grant.
#pragma once

#include <optional>

#include "l2/mac/enb/cell_plan.hpp"
#include "l2/mac/enb/prb_runs.hpp"
#include "l2/mac/enb/user.hpp"

namespace lte_relay::mac {

/// The PRBs that a PUSCH has in either slot.
PrbSet prbs_of(const phy::PuschConfig& pusch);

struct GrantFit {
  procedures::Dci dci;  ///< With its allocation, hopping, MCS and CSI request.
  Prb first_prb;        ///< In the first slot.
  PrbSet prbs;
  int prb_count = 0;  ///< In one slot.
  int size_bits = 0;
  Attempt attempt;
};

class GrantFitter {
 public:
  GrantFitter(const CellPlan& plan, const User& user, Subframe subframe, const PrbSet& free)
      : plan_(plan), user_(user), subframe_(subframe), free_(free), longest_free_(longest_run(free)) {}

  /// The fewest PRBs that hold `bytes`, within one of `sharers` equal parts of what is free and the user's power.
  /// The user's least block size overrides that share and hopping, and then the MCS that its link or settings suit.
  [[nodiscard]] std::optional<GrantFit> fit_new(int bytes, int sharers, bool csi_request) const;

  /// A retransmission never hops, since the two ends may disagree on how many turns the block has had.
  [[nodiscard]] std::optional<GrantFit> fit_retransmission(const UplinkProcess& process) const;

 private:
  [[nodiscard]] std::optional<GrantFit> place(int prb_count) const;
  [[nodiscard]] std::optional<GrantFit> place_hopping(int prb_count) const;
  [[nodiscard]] int widest_in_power() const;
  [[nodiscard]] std::optional<GrantFit> fewest_prbs(int bytes, int most_prbs, bool hops, int control_bits) const;
  void choose_mcs(int control_bits, int least_bits, GrantFit& fit) const;

  const CellPlan& plan_;
  const User& user_;
  Subframe subframe_;
  PrbSet free_;
  PrbRun longest_free_;
};

}  // namespace lte_relay::mac
