#include "app/report/plan_facts.hpp"

#include <algorithm>

#include "l1/un/rpdcch/map.hpp"
#include "settings/cell_plans.hpp"

namespace lte_relay::report {

Plan::Plan(const NetworkSettings& network, int index)
    : donor(network.donor.config),
      relay(network.relays.at(index)),
      connection(relay.backhaul.connection),
      un(connection.un),
      timing(donor.cell, connection),
      period(donor.cell.is_tdd() ? std::max(10, un ? un->plan.period() : 0) : un::SubframePlan::max_period),
      backhaul(planning::backhaul_capacity(network, relay)),
      access(planning::access_capacity(relay)),
      end_to_end{std::min(backhaul.downlink_mbps, access.downlink_mbps),
                 std::min(backhaul.uplink_mbps, access.uplink_mbps)} {
  if (!un) return;
  for (int count = 0; count < period; ++count) {
    if (un->plan.is_downlink(Subframe{count})) downlink.push_back(count);
    if (un->plan.is_uplink(Subframe{count})) uplink.push_back(count);
  }
  guard = *settings::guard_times(relay, un::propagation_delay(relay.backhaul.distance_m));
  misfit = un::misfit(relay.access.cell.config.cell, *un, guard);
}

std::vector<int> Plan::ack(int uplink_subframe) const {
  const un::AckSet set = un->plan.ack_set(Subframe{uplink_subframe});
  return {set.begin(), set.end()};
}

int Plan::grant_delay(int uplink_subframe) const {
  return static_cast<int>(Subframe{uplink_subframe} - un->plan.grant_subframe(Subframe{uplink_subframe}));
}

std::vector<int> Plan::rpdcch_prbs(Slot slot) const {
  const PrbSet prbs = un::rpdcch_prbs(donor.cell, un->rpdcch, slot);
  std::vector<int> list;
  for (int prb = 0; prb < max_prb; ++prb) {
    if (prbs[prb]) list.push_back(prb);
  }
  return list;
}

procedures::Candidates Plan::candidates(Slot slot) const {
  return un::rpdcch_candidates(donor, connection, Subframe{downlink.front()}, slot);
}

}  // namespace lte_relay::report
