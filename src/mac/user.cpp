#include "mac/user.hpp"

#include <algorithm>
#include <tuple>

namespace lte_relay::mac {
namespace {

int class_of(const Claim& claim) { return claim.retransmission ? 0 : claim.user->on_un() ? 1 : 2; }

}  // namespace

un::Assignments User::assignments_for(Subframe uplink_subframe) const {
  un::Assignments assignments;
  for (const DownlinkProcess& process : downlink_processes) {
    if (process.feedback != uplink_subframe) continue;
    const auto later =
        std::ranges::upper_bound(assignments, process.assignment.subframe, {}, &un::Assignment::subframe);
    assignments.insert(later, process.assignment);
  }
  return assignments;
}

void User::forget_harq() {
  for (DownlinkProcess& process : downlink_processes) {
    process.feedback.reset();
    for (DownlinkBlock& block : process.blocks) block.pending = block.unfilled = false;
  }
  for (UplinkProcess& process : uplink_processes) {
    process.state = UplinkProcess::State::idle;
    process.phich.reset();
  }
}

void order_claims(const Cell& cell, std::vector<Claim>& claims) {
  std::ranges::sort(claims, {}, [](const Claim& c) { return std::tuple(class_of(c), -c.priority, c.user->place); });
  const int most_ordinary = cell.prb <= 15 ? 2 : cell.prb <= 25 ? 3 : 4;
  const auto ordinary = std::ranges::find(claims, 2, class_of);
  if (claims.end() - ordinary > most_ordinary) claims.erase(ordinary + most_ordinary, claims.end());

  constexpr int modest_bytes = 1500;
  std::ranges::sort(claims, {}, [](const Claim& c) {
    // Were SDUs that cannot be cut let ahead, they could leave a larger one no room for ever.
    const bool modest = c.bytes <= modest_bytes && c.user->limits.least_downlink_bytes == 0;
    return std::tuple(class_of(c), !modest, -c.priority, c.user->place);
  });
}

int sharers(std::span<const Claim> claims) {
  return static_cast<int>(std::ranges::count(claims, class_of(claims.front()), class_of));
}

}  // namespace lte_relay::mac
