#include "upper/full/un_changes.hpp"

#include <algorithm>

#include "core/errors.hpp"
#include "l3/rrc/rn_reconfiguration.hpp"
#include "l3/rrc/system_information.hpp"
#include "settings/cell_plans.hpp"

namespace lte_relay::full {
namespace {

void check_signalled(const Cell& cell, const procedures::Connection& relay) {
  if (!relay.un) return;
  const rrc::RnSubframeConfig config = rrc::subframe_config_of(cell, relay);
  if (!config.has_pattern()) {
    throw InputError("backhaul.pattern: RRC cannot signal it; give subframe_config_fdd or subframe_config_tdd");
  }
  if (!config.control) {
    throw InputError("backhaul.rpdcch.vrbs: RRC cannot signal them; give a run of VRBs, or an assignment");
  }
}

// Any relay may get any entry, and RRC has no field for these two.
void check_alike(std::span<const RelaySettings> relays) {
  const RelaySettings* first = nullptr;
  for (const RelaySettings& relay : relays) {
    const std::optional<un::UnConfig>& un = relay.backhaul.connection.un;
    if (!un) continue;
    if (first == nullptr) first = &relay;
    if (relay.access.subframe_offset == first->access.subframe_offset &&
        un->time_aligned == first->backhaul.connection.un->time_aligned) {
      continue;
    }
    throw InputError(
        "relays: a donor with S1 cannot tell its relays apart; give all that are in-band the same "
        "access.subframe_offset and backhaul.time_aligned");
  }
}

}  // namespace

UnChanges::UnChanges(const NetworkSettings& network, Mailbox<std::vector<BackhaulSettings>>* wanted)
    : relays_(settings::backhauls_of(network)), mailbox_(wanted) {
  check_alike(network.relays);
  for (const BackhaulSettings& relay : relays_) check_signalled(network.donor.config.cell, relay.connection);
}

std::vector<mac::UserSettings> UnChanges::relays() const {
  std::vector<mac::UserSettings> settings;
  for (const BackhaulSettings& relay : relays_are_told_ ? wanted_ : relays_) {
    settings.push_back({relay.connection, relay.rate, relay.antennas});
  }
  return settings;
}

mac::CellPlan UnChanges::plan_for_both(const mac::Scheduler& scheduler) const {
  std::vector<BackhaulSettings> both = relays_;
  both.insert(both.end(), wanted_.begin(), wanted_.end());
  return settings::with_relays(scheduler.plan(), both);
}

bool UnChanges::tick(mac::Scheduler& scheduler, Subframe next) {
  mac::BroadcastScheduler& broadcaster = scheduler.broadcaster();
  if (wanted_.empty() && mailbox_ != nullptr) {
    mailbox_->collect([&](std::vector<BackhaulSettings>& wanted) {
      if (std::ranges::equal(wanted, relays_, {}, &BackhaulSettings::connection, &BackhaulSettings::connection)) return;
      wanted_ = std::move(wanted);
      broadcaster.replace_latest(rrc::encode_broadcast(scheduler.prepare_for(plan_for_both(scheduler))));
    });
  }
  if (wanted_.empty() || relays_are_told_) return false;
  if (broadcaster.is_changing()) ready_at_ = next + 2 * mac::BroadcastScheduler::reading_time;
  if (next < ready_at_) return false;
  broadcaster.replace_latest(rrc::encode_broadcast(scheduler.replan(plan_for_both(scheduler))));
  return relays_are_told_ = true;
}

void UnChanges::settle(mac::Scheduler& scheduler, std::span<const mac::UserSettings> in_force) {
  for (std::size_t index = 0; index < relays_.size(); ++index) relays_[index].connection = in_force[index].connection;
  wanted_.clear();
  relays_are_told_ = false;
  const mac::SystemInformation information = scheduler.replan(settings::with_relays(scheduler.plan(), relays_));
  scheduler.broadcaster().replace_latest(rrc::encode_broadcast(information));
}

}  // namespace lte_relay::full
