#include "upper/interworking/enb_proxy.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "l2/mac/sr_occasions.hpp"
#include "l3/rrc/connection_messages.hpp"
#include "upper/interworking/setup.hpp"
#include "upper/interworking/sizing.hpp"

namespace lte_relay::interworking {
namespace {

using Kind = Message::Kind;

constexpr int poll_interval = 10;  // Subframes.

// A UE gets only polls while more than so many of its largest SDUs wait for the backhaul or the eNB.
constexpr int full_backlog = 32;

}  // namespace

std::int64_t EnbProxy::dropped_sdus() {
  std::int64_t dropped = outbox().dropped();
  for (const AirQueue& queue : queues_) dropped += queue.dropped();
  return dropped;
}

void EnbProxy::adapt(CellSettings& cell) { mirror_.adapt(cell); }

void EnbProxy::start(mac::Scheduler& scheduler, const CellSettings& cell, const StateLog& log) {
  cell_ = cell;
  scheduler_ = &scheduler;
  mac::EnbMacClient& client = *this;
  mac_.emplace(scheduler, client);
  log_ = &log;
  queues_.assign(max_ues, AirQueue(scheduler.plan().cell().prb));
  mirror_.start(scheduler);
}

void EnbProxy::stop() {
  for (std::optional<ProxiedUe>& proxied : ues_) {
    if (proxied) outbox().send({Kind::gone, proxied->ue});
    proxied.reset();
  }
  mirror_.stop();
  mac_.reset();
  scheduler_ = nullptr;
}

upper::ServedNodes EnbProxy::served() const {
  upper::ServedNodes nodes;
  for (const std::optional<ProxiedUe>& proxied : ues_) {
    const mac::User* user = proxied && proxied->is_connected ? scheduler_->user(proxied->rnti) : nullptr;
    if (user != nullptr) nodes.push_back({.rnti = proxied->rnti, .counters = user->counters});
  }
  return nodes;
}

EnbProxy::ProxiedUe* EnbProxy::find(Rnti rnti) {
  const auto found = std::ranges::find_if(ues_, [&](const auto& proxied) { return proxied && proxied->rnti == rnti; });
  return found == ues_.end() ? nullptr : &**found;
}

EnbProxy::ProxiedUe* EnbProxy::find(UeId ue) {
  const auto found = std::ranges::find_if(ues_, [&](const auto& proxied) { return proxied && proxied->ue == ue; });
  return found == ues_.end() ? nullptr : &**found;
}

void EnbProxy::release(const ProxiedUe& proxied, std::string_view why) {
  log_->note("released", fmt::format("UE {} (RNTI {:#06x}) is released: {}", proxied.ue, proxied.rnti.value, why));
  outbox().send({Kind::gone, proxied.ue});
  mac_->release(proxied.rnti);
  proxied.queue->clear();
  ues_[proxied.queue - queues_.data()].reset();
}

void EnbProxy::user_lost(Rnti rnti) {
  if (const ProxiedUe* proxied = find(rnti)) release(*proxied, "it has fallen silent");
}

void EnbProxy::tick(Subframe next) {
  now_ = next;
  mirror_.follow(scheduler_->broadcaster());
  scheduler_->broadcaster().page(mirror_.paging_for(next));
  for (std::optional<ProxiedUe>& proxied : ues_) {
    if (!proxied) continue;
    if (proxied->is_connected) serve(*proxied);
    const Status status{proxied->queue->bytes(),
                        largest_downlink_sdu(scheduler_->plan(), *scheduler_->user(proxied->rnti))};
    proxied->status.tick(proxied->ue, status, now_, outbox());
  }
}

void EnbProxy::ccch_received(Rnti rnti, const mac::CcchSdu& request) {
  const auto free = std::ranges::find_if(ues_, [](const auto& proxied) { return !proxied; });
  if (free == ues_.end()) {
    log_->note("refused", fmt::format("a UE is turned away, as we stand in for {} already", max_ues), true);
    return mac_->release(rnti);
  }
  while (find(++last_ue_) != nullptr) continue;
  *free = ProxiedUe{.ue = last_ue_, .rnti = rnti, .queue = &queues_[free - ues_.begin()]};
  outbox().send({Kind::ccch, last_ue_, request});
}

void EnbProxy::answer_applied(Rnti rnti) {
  ProxiedUe& proxied = *find(rnti);
  const mac::CellPlan& plan = scheduler_->plan();
  const auto link = link_of(as_span(proxied.answer), plan.information, cell_.user_link);
  if (!link)
    return release(proxied, "it was rejected, or given settings that our cell cannot follow; see access.ports");
  mac_->configure({{rnti, *link}, cell_.user_rate, cell_.user_antennas});
  proxied.queue->add_channels_to(mac_->channels(rnti), [this, ue = proxied.ue](Kind kind, std::span<const Byte> sdu) {
    outbox().send({kind, ue, sdu});
  });
  mac_->keep_aligned(rnti);  // The eNB sets its timeAlignmentTimer, and may change it in a message that we cannot read.
  proxied.needs_polls = mac::any_sr_occasion(link->sr, [&](Subframe subframe) { return plan.is_deaf(subframe); });
  proxied.is_connected = true;
  log_->note("connected", fmt::format("UE {} (RNTI {:#06x}) is connected in mode {}{}", proxied.ue, proxied.rnti.value,
                                      link->transmission_mode,
                                      proxied.needs_polls ? "; it is polled, as its requests meet Un subframes" : ""));
}

void EnbProxy::serve(ProxiedUe& proxied) {
  proxied.queue->tick();
  const int largest_bytes = std::max(proxied.ue_proxy.largest_bytes, GrantHistory::least_sdu_bytes);
  mac_->set_block_limits(proxied.rnti, {.most_uplink_bytes = largest_bytes + 1});
  const int waiting_bytes = proxied.ue_proxy.waiting_bytes + outbox().waiting_bytes(proxied.ue);
  scheduler_->pause_uplink(proxied.rnti, waiting_bytes > full_backlog * largest_bytes);
  if (proxied.needs_polls && now_ - scheduler_->user(proxied.rnti)->last_grant >= poll_interval)
    mac_->poll(proxied.rnti);
}

void EnbProxy::take(const Message& message) {
  if (message.kind == Kind::system_information) return mirror_.take_system_information(message.data);
  if (message.kind == Kind::paging) return mirror_.take_paging(message.data);
  ProxiedUe* const proxied = find(message.ue);
  if (proxied == nullptr) {
    if (message.kind == Kind::status) outbox().send({Kind::gone, message.ue});
  } else if (message.kind == Kind::gone) {
    // A reject is still to be delivered. If the answer is anything else, our next status is refused again.
    if (proxied->answer.empty() || proxied->is_connected) release(*proxied, "it has left the eNB");
  } else if (message.kind == Kind::ccch) {
    if (proxied->answer.empty() && message.data.size() <= proxied->answer.capacity()) {
      proxied->answer.assign(message.data.begin(), message.data.end());
      mac_->answer(proxied->rnti, message.data, rrc::setup_delay);
    }
  } else if (message.is_sdu()) {
    proxied->queue->push(message);
  } else if (const auto status = message.kind == Kind::status ? Status::read(message.data) : std::nullopt) {
    proxied->ue_proxy = *status;
  }
}

}  // namespace lte_relay::interworking
