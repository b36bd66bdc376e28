// Uplink grants and their synchronous HARQ (TS 36.321 5.4; TS 36.216 7.3).
#pragma once

#include <array>
#include <vector>

#include "l1/enb/uplink_schedule.hpp"
#include "l2/mac/enb/dci_arbiter.hpp"
#include "l2/mac/enb/downlink_resources.hpp"
#include "l2/mac/enb/grant_fit.hpp"
#include "l2/mac/enb/pucch_layout.hpp"
#include "l2/mac/enb/user.hpp"

namespace lte_relay::mac {

/// A failed block is asked for again by a NACK where that is possible. On Un there is no PHICH, and where the
/// retransmission would meet a Un uplink subframe or taken PRBs, an ACK suspends the process; a grant resumes it.
/// Msg3 cannot be suspended, so it is NACKed until it falls where the cell can hear it.
class UplinkScheduler {
 public:
  UplinkScheduler(const CellPlan& plan, const PucchLayout& pucch, Users& users, DownlinkResources& resources)
      : plan_(plan), pucch_(pucch), users_(users), resources_(resources) {
    contenders_.reserve(2 * plan.scheduler.max_users);  // TDD configuration 0 grants two subframes at once.
    grants_.reserve(2 * plan.scheduler.max_users);
  }

  /// Adds the HARQ indicators of the subframe that `resources` holds.
  void send_indicators();

  /// The contenders for the grants of that subframe, which has none if they are `withheld`.
  Contenders& gather_contenders(bool withheld);
  [[nodiscard]] std::optional<procedures::Candidate> place_dci(const Contender& contender);

  /// Adds the grants of the contenders that a DciArbiter has left.
  void send_grants();

  /// Makes one of the soft buffers that a user still lacks. All at once would take longer than a subframe.
  void provide_buffer(User& user) const;

  /// In TDD a grant counts the assignments that its PUSCH answers, so call this when they have been made.
  void count_assignments();

  /// The PRBs that are not yet given out in a subframe to come.
  [[nodiscard]] PrbSet free_prbs(Subframe subframe) const;

  void expect_msg3(User& user, Subframe subframe, const procedures::UplinkGrant& grant);

  /// The process that sends in a subframe, if any does.
  [[nodiscard]] UplinkProcess* expected(User& user, Subframe subframe) const;

  /// Unless it `adapts`, the result is owed to the cell's own overload, and moves neither the MCS nor the DCIs' coding.
  void take_result(User& user, UplinkProcess& process, const enb::ReceivedPusch& received, bool adapts) const;

 private:
  struct Booking {
    Subframe subframe{-1};
    PrbSet prbs;
  };
  struct Grant {
    User* user = nullptr;
    UplinkProcess* process = nullptr;
    std::size_t dci = 0;  // Its place in the schedule.
  };

  PrbSet& booked(Subframe subframe);
  [[nodiscard]] UplinkProcess& process_of(User& user, Subframe subframe) const;
  [[nodiscard]] bool indicate(User& user, UplinkProcess& process);
  void expect(UplinkProcess& process, Subframe subframe, const phy::PuschConfig& pusch);
  [[nodiscard]] std::optional<Contender> contender_of(User& user, Subframe subframe) const;
  [[nodiscard]] int clear_cyclic_shift(Subframe subframe, int first_prb) const;
  [[nodiscard]] bool grant(const Contender& contender, GrantFit fit);

  const CellPlan& plan_;
  const PucchLayout& pucch_;
  Users& users_;
  DownlinkResources& resources_;
  std::array<Booking, 64> bookings_;
  Contenders contenders_;
  std::vector<Grant> grants_;
};

}  // namespace lte_relay::mac
