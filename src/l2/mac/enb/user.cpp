#include "l2/mac/enb/user.hpp"

#include <algorithm>

namespace lte_relay::mac {

procedures::Assignments User::assignments_for(Subframe uplink_subframe) const {
  procedures::Assignments assignments;
  for (const DownlinkProcess& process : downlink_processes) {
    if (process.feedback != uplink_subframe) continue;
    const auto later =
        std::ranges::upper_bound(assignments, process.assignment.subframe, {}, &procedures::Assignment::subframe);
    assignments.insert(later, process.assignment);
  }
  return assignments;
}

void User::forget_downlink_harq() {
  for (DownlinkProcess& process : downlink_processes) {
    process.feedback.reset();
    for (DownlinkBlock& block : process.blocks) block.pending = block.unfilled = false;
  }
}

void User::forget_harq() {
  forget_downlink_harq();
  for (UplinkProcess& process : uplink_processes) {
    process.state = UplinkProcess::State::idle;
    process.phich.reset();
  }
}

}  // namespace lte_relay::mac
