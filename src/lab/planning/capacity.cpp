#include "lab/planning/capacity.hpp"

#include <algorithm>

#include "l2/mac/enb/scheduler.hpp"
#include "l3/rrc/system_information.hpp"
#include "settings/cell_plans.hpp"
#include "upper/direct/channels.hpp"

namespace lte_relay::planning {
namespace {

constexpr Rnti ordinary_rnti{0x3d};
constexpr float perfect_snr_db = 40;
constexpr int period = 80;  // Of the patterns and the system information.

// A library user's priority rule is for the simulated cell alone.
mac::CellPlan with_own_rule(mac::CellPlan plan) {
  plan.scheduler.priority = nullptr;
  return plan;
}

// Keeps one user's buffers full, and tells the scheduler that every block arrived.
class DryRun final : public mac::CellClient {
 public:
  DryRun(const mac::CellPlan& plan, mac::UserSettings user)
      : scheduler_(with_own_rule(plan), rrc::encode_broadcast(plan.information)), rnti_(user.connection.rnti) {
    user.rate.rank = user.rate.rank.value_or(max_layers);  // No report will come to raise it.
    scheduler_.configure(user);
    scheduler_.set_block_limits(rnti_, {.least_uplink_bytes = direct::least_uplink_bytes});
    for (auto& results : perfect_.feedback.results) results.fill(procedures::HarqAck::ack);
    perfect_.quality.emplace().snr_db = perfect_snr_db;
  }

  /// With `preambles`, one comes in every occasion that the cell hears, until one is answered.
  Capacity run(int subframes, bool preambles = false) {
    const mac::LinkCounters before = scheduler_.user(rnti_)->counters;
    for (int i = 0; i < subframes; ++i, ++now_) {
      const enb::UplinkSchedule& listening = scheduler_.expect(now_);
      for (const enb::ExpectedUser& user : listening.users) {
        if (user.pusch) widest_grant_prb_ = std::max(widest_grant_prb_, user.pusch->config.prb_count);
      }
      enb::UplinkReport report{.users = std::vector(listening.users.size(), perfect_)};
      const phy::PrachOccasions occasions = phy::prach_occasions(scheduler_.plan().config(), now_);
      if (preambles && !answered_ && listening.prach && !occasions.empty()) report.preambles.push_back({occasions[0]});
      scheduler_.take(report, *this);
      scheduler_.schedule(now_ + processing_subframes, *this);
      const enb::DownlinkSchedule& schedule = scheduler_.fill(*this);
      if (std::ranges::count(schedule.dcis, si_rnti, &enb::ScheduledDci::rnti) > 0) {
        broadcast_[schedule.format.subframe.sfn() % 2] = true;
      }
    }
    const mac::LinkCounters& after = scheduler_.user(rnti_)->counters;
    const auto mbps = [&](std::int64_t bytes) { return 8e-3 * static_cast<double>(bytes) / subframes; };
    return {mbps(after.downlink.bytes - before.downlink.bytes), mbps(after.uplink.bytes - before.uplink.bytes),
            widest_grant_prb_};
  }

  Capacity capacity() {
    run(3 * period);  // For the rate to climb.
    return run(4 * period);
  }

  std::optional<Obstacle> obstacle(bool needs_random_access) {
    const Capacity found = run(period, needs_random_access);
    if (needs_random_access && !(broadcast_[0] && broadcast_[1])) return Obstacle::broadcast;
    if (needs_random_access && !answered_) return Obstacle::random_access;
    if (found.uplink_mbps == 0) return Obstacle::uplink;
    return found.downlink_mbps == 0 ? std::optional(Obstacle::downlink) : std::nullopt;
  }

  void tick(Subframe /*next*/) override {
    constexpr int plenty = 1'000'000;
    scheduler_.set_downlink_backlog(rnti_, plenty);
    scheduler_.set_uplink_backlog(rnti_, plenty);
  }
  void random_access(Rnti /*rnti*/, const phy::DetectedPreamble& /*preamble*/) override { answered_ = true; }
  void newcomer_refused() override { answered_ = true; }
  void block_received(Rnti /*rnti*/, Subframe /*subframe*/, std::span<const Byte> /*data*/) override {}
  void fill_block(Rnti /*rnti*/, Subframe /*subframe*/, int /*block*/, std::span<Byte> /*data*/) override {}
  void user_lost(Rnti /*rnti*/) override {}

 private:
  mac::Scheduler scheduler_;
  Rnti rnti_;
  enb::UserReport perfect_{.pusch = {.present = true, .crc = true}};
  Subframe now_;
  std::array<bool, 2> broadcast_{};  // SIB1 in even frames, and the SI message in odd ones.
  bool answered_ = false;
  int widest_grant_prb_ = 1;
};

DryRun backhaul_run(const NetworkSettings& network, const RelaySettings& relay) {
  return {settings::donor_plan(network), {relay.backhaul.connection, relay.backhaul.rate, relay.backhaul.antennas}};
}

mac::UserSettings ordinary_user(const CellSettings& cell) {
  return {{ordinary_rnti, cell.user_link}, cell.user_rate, cell.user_antennas};
}

DryRun access_run(const RelaySettings& relay) {
  return {settings::access_plan(relay, settings::guard_times(relay, un::propagation_delay(relay.backhaul.distance_m))),
          ordinary_user(relay.access.cell)};
}

DryRun direct_run(const NetworkSettings& network) {
  return {settings::donor_plan(network), ordinary_user(network.donor)};
}

}  // namespace

Capacity backhaul_capacity(const NetworkSettings& network, const RelaySettings& relay) {
  return backhaul_run(network, relay).capacity();
}

Capacity access_capacity(const RelaySettings& relay) { return access_run(relay).capacity(); }
Capacity direct_capacity(const NetworkSettings& network) { return direct_run(network).capacity(); }

std::optional<Obstacle> backhaul_obstacle(const NetworkSettings& network, const RelaySettings& relay) {
  return backhaul_run(network, relay)
      .obstacle(relay.backhaul.attach != Attach::preconfigured || !network.given.contains("donor.pci"));
}

std::optional<Obstacle> access_obstacle(const RelaySettings& relay) { return access_run(relay).obstacle(true); }

std::optional<Obstacle> direct_obstacle(const NetworkSettings& network) { return direct_run(network).obstacle(true); }

}  // namespace lte_relay::planning
