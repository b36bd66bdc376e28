// Downlink assignments and their asynchronous HARQ (TS 36.321 5.3).
#pragma once

#include <vector>

#include "l2/mac/enb/assignment_fit.hpp"
#include "l2/mac/enb/cell_client.hpp"
#include "l2/mac/enb/dci_arbiter.hpp"
#include "l2/mac/enb/downlink_resources.hpp"
#include "l2/mac/enb/pucch_layout.hpp"
#include "l2/mac/enb/user.hpp"

namespace lte_relay::mac {

class DownlinkScheduler {
 public:
  DownlinkScheduler(const CellPlan& plan, const PucchLayout& pucch, Users& users, DownlinkResources& resources)
      : plan_(plan), pucch_(pucch), users_(users), resources_(resources) {
    contenders_.reserve(plan.scheduler.max_users);
  }

  /// The contenders for the subframe that `resources` holds, which has none if it is `withheld`.
  Contenders& gather_contenders(bool withheld, CellClient& client);
  [[nodiscard]] std::optional<procedures::Candidate> place_dci(const Contender& contender);

  /// Adds the assignments of the contenders that a DciArbiter has left.
  void send_assignments(CellClient& client);

  /// Takes a user's answer to the assignments that `subframe` acknowledges. Unless it `adapts`, the answer is owed to
  /// the cell's own overload, and moves neither the MCS nor the DCIs' coding.
  void take_feedback(User& user, Subframe subframe, const procedures::AckReport& report, bool on_pucch, bool adapts,
                     CellClient& client) const;

 private:
  [[nodiscard]] bool may_serve(const User& user) const;
  [[nodiscard]] DownlinkProcess* next_process(User& user, bool retransmission) const;
  [[nodiscard]] procedures::Assignment assignment_for(const User& user, const procedures::Candidate& candidate) const;
  [[nodiscard]] bool feedback_is_clear(const User& user, const procedures::Candidate& candidate) const;
  [[nodiscard]] std::optional<std::size_t> partner_of(std::size_t contender) const;
  [[nodiscard]] std::optional<Fit> fit(std::size_t contender, bool shared_power, const PrbSet& free, int sharers);
  void begin_block(User& user, DownlinkBlock& block, int index, const Attempt& attempt, CellClient& client) const;
  void assign(std::size_t contender, const Fit& fit, CellClient& client);

  const CellPlan& plan_;
  const PucchLayout& pucch_;
  Users& users_;
  DownlinkResources& resources_;
  Contenders contenders_;
};

}  // namespace lte_relay::mac
