// A cell's answers to preambles (TS 36.321 5.1.4; TS 36.213 6.1.1).
#pragma once

#include <functional>
#include <vector>

#include "l2/mac/enb/uplink_scheduler.hpp"
#include "l2/mac/rar_pdu.hpp"

namespace lte_relay::mac {

class RarScheduler {
 public:
  /// Gives the user that a preamble's Msg3 is to come from, or null to leave the preamble unanswered.
  using Admit = std::function<User*(const phy::DetectedPreamble&)>;

  RarScheduler(const CellPlan& plan, DownlinkResources& resources, UplinkScheduler& uplink)
      : plan_(plan), resources_(resources), uplink_(uplink) {
    waiting_.reserve(2 * phy::preambles_per_cell);
  }

  /// `subframe` is the one in which the preamble ended.
  void heard(const phy::DetectedPreamble& preamble, Subframe subframe);

  /// Answers the oldest occasion's preambles in the subframe that `resources` holds, as many as have room for Msg3,
  /// unless a later subframe of the window would bring Msg3 with fewer retransmissions.
  void respond(const Admit& admit);

  /// Whether that subframe is the oldest preambles' last chance of so good an answer.
  [[nodiscard]] bool cannot_wait() const;

 private:
  struct Waiting {
    phy::DetectedPreamble preamble;
    Subframe window_end;
  };
  struct Msg3Time {
    int unheard = 0;  // The transmissions that meet a Un uplink subframe before one does not.
    bool delayed = false;
    Subframe subframe;
  };

  [[nodiscard]] std::optional<Msg3Time> msg3_time(Subframe response) const;
  [[nodiscard]] PrbSet msg3_prbs(Subframe subframe) const;

  const CellPlan& plan_;
  DownlinkResources& resources_;
  UplinkScheduler& uplink_;
  std::vector<Waiting> waiting_;
};

}  // namespace lte_relay::mac
