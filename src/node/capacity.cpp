#include "node/capacity.hpp"

#include "mac/scheduler.hpp"
#include "node/cell_plans.hpp"

namespace lte_relay::node {
namespace {

constexpr int settling_subframes = 240;  // For the rate to climb.
constexpr int measured_subframes = 320;  // Whole periods of the pattern and the system information.

// Keeps one user's buffers full.
class Saturator final : public mac::CellClient {
 public:
  Saturator(mac::Scheduler& scheduler, Rnti rnti) : scheduler_(scheduler), rnti_(rnti) {}

  void tick(Subframe /*next*/) override {
    constexpr int plenty = 1'000'000;
    scheduler_.set_downlink_backlog(rnti_, plenty);
    scheduler_.set_uplink_backlog(rnti_, plenty);
  }
  void block_received(Rnti /*rnti*/, Subframe /*subframe*/, std::span<const Byte> /*data*/) override {}
  void fill_block(Rnti /*rnti*/, Subframe /*subframe*/, int /*block*/, std::span<Byte> /*data*/) override {}
  void user_lost(Rnti /*rnti*/) override {}

 private:
  mac::Scheduler& scheduler_;
  Rnti rnti_;
};

// Runs the scheduler alone, and tells it that every block arrived.
Capacity capacity_of(const mac::CellPlan& plan, mac::UserSettings user) {
  // No report comes, so the rank is asked for outright.
  user.rate.rank = user.rate.rank.value_or(max_layers);
  mac::Scheduler scheduler(plan);
  Saturator client(scheduler, user.connection.rnti);
  scheduler.configure(user);
  enb::UserReport perfect{.pusch = {.present = true, .crc = true}};
  for (auto& results : perfect.feedback.results) results.fill(un::HarqAck::ack);

  mac::LinkCounters before;
  for (Subframe subframe; subframe.count < settling_subframes + measured_subframes; ++subframe) {
    if (subframe.count == settling_subframes) before = scheduler.user(user.connection.rnti)->counters;
    scheduler.take({.users = std::vector(scheduler.expect(subframe).users.size(), perfect)}, client);
    scheduler.schedule(subframe + processing_subframes, client);
  }
  const mac::LinkCounters& after = scheduler.user(user.connection.rnti)->counters;
  const auto mbps = [](std::int64_t bytes) { return 8e-3 * static_cast<double>(bytes) / measured_subframes; };
  return {mbps(after.downlink.bytes - before.downlink.bytes), mbps(after.uplink.bytes - before.uplink.bytes)};
}

}  // namespace

Capacity backhaul_capacity(const NetworkSettings& network, const RelaySettings& relay) {
  return capacity_of(donor_plan(network), {relay.backhaul.connection, relay.backhaul.rate, relay.backhaul.antennas});
}

Capacity access_capacity(const NetworkSettings& /*network*/, const RelaySettings& relay) {
  const CellSettings& cell = relay.access.cell;
  return capacity_of(access_plan(relay, guard_times(relay, un::propagation_delay(relay.backhaul.distance_m))),
                     {{Rnti{0x46}, cell.user_link}, cell.user_rate, cell.user_antennas});
}

}  // namespace lte_relay::node
