// How a donor's cell makes room for other Un settings, while its RRC moves the relays to them.
#pragma once

#include <optional>
#include <vector>

#include "core/mailbox.hpp"
#include "l2/mac/enb/scheduler.hpp"
#include "settings/network.hpp"

namespace lte_relay::full {

/// No relay changes over at a time that we know, so for a while the cell's plan has both its old settings and its new.
/// Each change allocates.
class UnChanges {
 public:
  /// `wanted` brings changes that why_not_live() allows. It may be null, and outlives this.
  /// Throws InputError for Un settings that RRC cannot signal.
  UnChanges(const NetworkSettings& network, Mailbox<std::vector<BackhaulSettings>>* wanted);

  /// What the relays are to have now.
  [[nodiscard]] std::vector<mac::UserSettings> relays() const;

  /// `next` is about to be scheduled. True if relays() has changed.
  [[nodiscard]] bool tick(mac::Scheduler& scheduler, Subframe next);

  /// The relays have answered, and have these.
  void settle(mac::Scheduler& scheduler, std::span<const mac::UserSettings> in_force);

 private:
  [[nodiscard]] mac::CellPlan plan_for_both(const mac::Scheduler& scheduler) const;

  std::vector<BackhaulSettings> relays_;
  Mailbox<std::vector<BackhaulSettings>>* mailbox_;
  std::vector<BackhaulSettings> wanted_;  // Empty if no change is under way.
  Subframe ready_at_;                     // When the cell's own UEs know of the new MBSFN subframes.
  bool relays_are_told_ = false;
};

}  // namespace lte_relay::full
