#include "l2/mac/enb/dci_arbiter.hpp"

#include <algorithm>
#include <tuple>

#include "l2/mac/enb/priority_rule.hpp"

namespace lte_relay::mac {
namespace {

// Subframes. Far below the 200 after which RLC gives up on a block, and the 500 of a relay's keep-alive.
constexpr int patience = 40;

enum class Urgency { signalling, retransmission, overdue, relay, ordinary };

Urgency urgency_of(const Contender& contender) {
  if (contender.signalling) return Urgency::signalling;
  if (contender.retransmission) return Urgency::retransmission;
  if (contender.waited >= patience) return Urgency::overdue;
  return contender.user->on_un() ? Urgency::relay : Urgency::ordinary;
}

// Contenders of one class share their PRBs evenly, and a later class has what they leave.
Urgency class_of(const Contender& contender) {
  const Urgency urgency = urgency_of(contender);
  return urgency == Urgency::overdue ? Urgency::relay : urgency;
}

auto dci_order(const Contender& contender) {
  const Urgency urgency = urgency_of(contender);
  return std::tuple(contender.subframe, urgency, urgency <= Urgency::overdue ? -contender.waited : 0,
                    -contender.priority, contender.user->place);
}

// Modest contenders go ahead of their like, so that the others can share what they leave. Were SDUs that cannot be cut
// let ahead, they could leave a larger one no room for ever.
auto prb_order(const Contender& contender) {
  constexpr int modest_bytes = 1500;
  const bool modest =
      !contender.exclusive && contender.bytes <= modest_bytes && contender.user->limits.least_downlink_bytes == 0;
  return std::tuple(contender.subframe, class_of(contender), !modest && urgency_of(contender) != Urgency::overdue,
                    dci_order(contender));
}

bool is_new_data_of_ue(const Contender& contender) {
  return !contender.signalling && !contender.retransmission && !contender.user->on_un();
}

// More UEs in a subframe would only cut its PRBs finer, and cost more DCIs.
bool has_enough_ues(const Cell& cell, const Contenders& contenders, Subframe subframe) {
  const int most = cell.prb <= 15 ? 2 : cell.prb <= 25 ? 3 : 4;
  return std::ranges::count_if(contenders, [&](const Contender& contender) {
           return contender.candidate && contender.subframe == subframe && is_new_data_of_ue(contender);
         }) >= most;
}

int longest_wait(const Contenders& contenders) {
  return contenders.empty() ? 0 : std::ranges::max(contenders, {}, &Contender::waited).waited;
}

void keep_placed(Contenders& contenders) {
  std::erase_if(contenders, [](const Contender& contender) { return !contender.candidate; });
  std::ranges::sort(contenders, {}, prb_order);
}

}  // namespace

void set_priorities(Contenders& contenders, bool uplink, PriorityRule* rule) {
  for (Contender& contender : contenders) {
    const Demand& demand = uplink ? contender.user->uplink : contender.user->downlink;
    contender.exclusive = rule != nullptr && urgency_of(contender) > Urgency::overdue;
    contender.priority = contender.exclusive
                             ? rule->priority({contender.user->rnti(), contender.subframe, uplink, demand.backlog_bytes,
                                               contender.efficiency, demand.average_bytes, contender.waited})
                             : demand.priority(contender.efficiency);
  }
}

void DciArbiter::enqueue(Contenders& contenders, bool downlink) {
  std::ranges::sort(contenders, {}, dci_order);
  int turn = 0;
  for (std::size_t i = 0; i < contenders.size(); ++i) {
    turn = i > 0 && contenders[i].subframe == contenders[i - 1].subframe ? turn + 1 : 0;
    queue_.push_back({&contenders[i], downlink, turn});
  }
}

void DciArbiter::place(const Cell& cell, Contenders& grants, const Place& place_grant, Contenders& assignments,
                       const Place& place_assignment) {
  queue_.clear();
  enqueue(grants, false);
  enqueue(assignments, true);
  const int uplink_wait = longest_wait(grants);
  const int downlink_wait = longest_wait(assignments);
  if (std::max(uplink_wait, downlink_wait) >= patience) downlink_leads_ = downlink_wait > uplink_wait;
  std::ranges::sort(queue_, {}, [&](const Entry& entry) {
    return std::tuple(!entry.contender->signalling, entry.turn, entry.downlink != downlink_leads_,
                      entry.contender->subframe);
  });
  for (const auto& [contender, downlink, turn] : queue_) {
    if (is_new_data_of_ue(*contender) && has_enough_ues(cell, downlink ? assignments : grants, contender->subframe))
      continue;
    contender->candidate = downlink ? place_assignment(*contender) : place_grant(*contender);
  }

  const bool assignments_wanted = !assignments.empty();
  keep_placed(grants);
  keep_placed(assignments);
  if (assignments_wanted) downlink_leads_ = assignments.empty() && (downlink_leads_ || !grants.empty());
}

int sharers(std::span<const Contender> contenders) {
  const Contender& first = contenders.front();
  return static_cast<int>(std::ranges::count_if(contenders, [&](const Contender& contender) {
    return contender.subframe == first.subframe && class_of(contender) == class_of(first) &&
           (!first.exclusive || contender.priority == first.priority);
  }));
}

}  // namespace lte_relay::mac
