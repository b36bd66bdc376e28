#include "l2/mac/enb/dci_arbiter.hpp"

#include <algorithm>
#include <tuple>

namespace lte_relay::mac {
namespace {

// Subframes. Far below the 200 after which RLC gives up on a block, and the 500 of a relay's keep-alive.
constexpr int patience = 40;

enum class Urgency { signalling, retransmission, overdue, relay, ordinary };

Urgency urgency_of(const Claim& claim) {
  if (claim.signalling) return Urgency::signalling;
  if (claim.retransmission) return Urgency::retransmission;
  if (claim.waited >= patience) return Urgency::overdue;
  return claim.user->on_un() ? Urgency::relay : Urgency::ordinary;
}

// Claims of one class share their PRBs evenly, and a later class has what they leave.
Urgency class_of(const Claim& claim) {
  const Urgency urgency = urgency_of(claim);
  return urgency == Urgency::overdue ? Urgency::relay : urgency;
}

auto dci_order(const Claim& claim) {
  const Urgency urgency = urgency_of(claim);
  return std::tuple(claim.subframe, urgency, urgency <= Urgency::overdue ? -claim.waited : 0, -claim.priority,
                    claim.user->place);
}

// Modest claims go ahead of their like, so that the others can share what they leave. Were SDUs that cannot be cut let
// ahead, they could leave a larger one no room for ever.
auto prb_order(const Claim& claim) {
  constexpr int modest_bytes = 1500;
  const bool modest = claim.bytes <= modest_bytes && claim.user->limits.least_downlink_bytes == 0;
  return std::tuple(claim.subframe, class_of(claim), !modest && urgency_of(claim) != Urgency::overdue,
                    dci_order(claim));
}

bool is_new_data_of_ue(const Claim& claim) {
  return !claim.signalling && !claim.retransmission && !claim.user->on_un();
}

// More UEs in a subframe would only cut its PRBs finer, and cost more DCIs.
bool has_enough_ues(const Cell& cell, const Claims& claims, Subframe subframe) {
  const int most = cell.prb <= 15 ? 2 : cell.prb <= 25 ? 3 : 4;
  return std::ranges::count_if(claims, [&](const Claim& claim) {
           return claim.candidate && claim.subframe == subframe && is_new_data_of_ue(claim);
         }) >= most;
}

int longest_wait(const Claims& claims) {
  return claims.empty() ? 0 : std::ranges::max(claims, {}, &Claim::waited).waited;
}

void keep_placed(Claims& claims) {
  std::erase_if(claims, [](const Claim& claim) { return !claim.candidate; });
  std::ranges::sort(claims, {}, prb_order);
}

}  // namespace

void DciArbiter::enqueue(Claims& claims, bool downlink) {
  std::ranges::sort(claims, {}, dci_order);
  int turn = 0;
  for (std::size_t i = 0; i < claims.size(); ++i) {
    turn = i > 0 && claims[i].subframe == claims[i - 1].subframe ? turn + 1 : 0;
    queue_.push_back({&claims[i], downlink, turn});
  }
}

void DciArbiter::place(const Cell& cell, Claims& grants, const Place& place_grant, Claims& assignments,
                       const Place& place_assignment) {
  queue_.clear();
  enqueue(grants, false);
  enqueue(assignments, true);
  const int uplink_wait = longest_wait(grants);
  const int downlink_wait = longest_wait(assignments);
  if (std::max(uplink_wait, downlink_wait) >= patience) downlink_leads_ = downlink_wait > uplink_wait;
  std::ranges::sort(queue_, {}, [&](const Entry& entry) {
    return std::tuple(!entry.claim->signalling, entry.turn, entry.downlink != downlink_leads_, entry.claim->subframe);
  });
  for (const auto& [claim, downlink, turn] : queue_) {
    if (is_new_data_of_ue(*claim) && has_enough_ues(cell, downlink ? assignments : grants, claim->subframe)) continue;
    claim->candidate = downlink ? place_assignment(*claim) : place_grant(*claim);
  }

  const bool assignments_wanted = !assignments.empty();
  keep_placed(grants);
  keep_placed(assignments);
  if (assignments_wanted) downlink_leads_ = assignments.empty() && (downlink_leads_ || !grants.empty());
}

int sharers(std::span<const Claim> claims) {
  const Claim& first = claims.front();
  return static_cast<int>(std::ranges::count_if(claims, [&](const Claim& claim) {
    return claim.subframe == first.subframe && class_of(claim) == class_of(first);
  }));
}

}  // namespace lte_relay::mac
