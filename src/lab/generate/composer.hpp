// From a schedule to all that a cell sends in each subframe: its broadcast, and the DCIs and blocks of one RNTI.
#pragma once

#include "l2/mac/enb/broadcast_scheduler.hpp"
#include "lab/generate/dci_builder.hpp"
#include "lab/generate/ideal_ue.hpp"

namespace lte_relay::generating {

/// A cell, the one user that it serves, and what that is to get.
struct Scene {
  mac::CellPlan plan;
  procedures::Connection connection;
  Schedule schedule;
  bool takes_nacks = false;  ///< From the schedule. Otherwise the user answers by its CRCs, as `decode` does.
};

class Composer {
 public:
  /// `scene` must outlive it.
  explicit Composer(const Scene& scene);
  Composer(const Composer&) = delete;
  Composer& operator=(const Composer&) = delete;

  /// Subframes come in order. `index` is this one's place in the signal. Throws InputError for an entry that cannot be
  /// sent. The result holds until the next call.
  const enb::DownlinkSchedule& compose(Subframe subframe, int index, const EventSink& events);

  /// The PRB pairs of that subframe that hold no channel, and that no R-PDCCH set claims as a whole.
  [[nodiscard]] PrbSet unused_prbs() const;

  [[nodiscard]] IdealUe& user() { return user_; }

 private:
  struct Drafts {
    std::optional<AssignmentBuilder::Draft> assignment;
    std::optional<GrantBuilder::Grant> grant;
    procedures::SlotPrbs prbs;  // The assignment's, if it names them.
    std::optional<procedures::Candidate> assignment_place;
    std::optional<procedures::Candidate> grant_place;
  };

  [[nodiscard]] Drafts draft(const Moment& moment) const;
  void place(const Moment& moment, Drafts& drafts);
  std::optional<procedures::Candidate> place(const Moment& moment, const WantedDci& wanted,
                                             procedures::DciFormat format, const PrbSet& avoided);
  void send_assignment(const Moment& moment, Drafts& drafts, const EventSink& events);
  void check_overlap(const Moment& moment, const WantedDci& wanted, const enb::ScheduledDci& sent) const;
  void send_grant(const Moment& moment, Drafts& drafts, const EventSink& events);

  const Scene& scene_;
  const procedures::Connection& connection_;
  procedures::Connection powered_;  // The same with the P_A of the subframe at hand, which only the sender knows.
  mac::DownlinkResources resources_;
  mac::BroadcastScheduler broadcaster_;
  AssignmentBuilder assignments_;
  GrantBuilder grants_;
  IdealUe user_;
};

}  // namespace lte_relay::generating
