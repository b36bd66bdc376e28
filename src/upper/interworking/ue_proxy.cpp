#include "upper/interworking/ue_proxy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/endian/conversion.hpp>

#include "core/errors.hpp"
#include "upper/interworking/packet_bridge.hpp"
#include "upper/interworking/setup.hpp"

namespace lte_relay::interworking {
namespace {

using Kind = Message::Kind;

constexpr int far_status_timeout = 3000;  // Subframes without a status.
constexpr int most_requests = 64;         // The highest dsr-TransMax. An eNB that answers none has dropped the RNTI.

void pass_messages(ProxyEnd& from, ProxyEnd& to) {
  while (const std::optional<Message> message = from.outbox().take(true)) to.take(*message);
}

}  // namespace

UeProxy::Proxy::Proxy(UeProxy& proxies, UeId name, AirQueue& uplink)
    : owner(proxies),
      ue(name),
      queue(uplink),
      mac(owner.link_->link().make_mac(*this)),
      sdus_sent(queue.sent()),
      cqi(owner.link_->link().information().config.cell.prb),
      far_status_at(owner.now_) {
  lte_relay::mac::MainConfig config = upper::default_mac_config;
  config.sr.max_transmissions = most_requests;
  mac.configure(config);
  queue.add_channels_to(mac, [this](Kind kind, std::span<const Byte> sdu) { forward(kind, sdu); });
  mac.observe([this](Rnti rnti, Subframe subframe, bool is_uplink, std::span<const Byte> block) {
    if (const auto& observer = owner.link_->link().observer()) observer(rnti, subframe, is_uplink, block);
    if (!is_uplink || !mac.is_connected()) return;
    const bool sent = std::exchange(sdus_sent, queue.sent()) != queue.sent();
    grants.take(static_cast<int>(block.size()), sent, queue.bytes() > 0);
  });
}

void UeProxy::Proxy::forward(Kind kind, std::span<const Byte> sdu) {
  cqi.take_sdu(static_cast<int>(sdu.size()));
  owner.outbox().send({kind, ue, sdu});
}

void UeProxy::Proxy::ccch_received(Subframe subframe, std::span<const Byte> message) {
  forward(Kind::ccch, message);
  if (answer_due || link) return;
  answer_due = subframe + rrc::setup_delay;
  link = link_of(message, owner.link_->link().information(), owner.options_.capabilities);
}

std::int64_t UeProxy::dropped_sdus() {
  std::int64_t dropped = outbox().dropped();
  for (const AirQueue& queue : queues_) dropped += queue.dropped();
  return dropped;
}

void UeProxy::poll(Ticks now) {
  if (options_.bridge != nullptr) options_.bridge->poll_far_end(now);
}

void UeProxy::stop(std::string_view /*why*/) {
  for (int place = 0; place < max_ues; ++place) {
    if (!proxies_[place]) continue;
    proxies_[place]->why_ended = "the eNB is lost";
    close(place);
  }
  link_.reset();
}

void UeProxy::share(upper::CellLink& link) {
  const Cell& cell = link.information().config.cell;
  if (cell.is_tdd()) throw JobError(fmt::format("cell {} is TDD, but interworking needs FDD", cell.pci.value));
  if (options_.prb.value_or(cell.prb) != cell.prb) {
    throw JobError(fmt::format("the eNB's cell {} has {} PRBs, and ours {}; set donor.prb to {}", cell.pci.value,
                               cell.prb, *options_.prb, cell.prb));
  }
  queues_.assign(max_ues, AirQueue(cell.prb));
  link_.emplace(link);
  log_->enter("standing_by",
              fmt::format("system information is read; ready to stand in for UEs in cell {}", cell.pci.value));
}

void UeProxy::decide(upper::CellLink& link) {
  if (link.stage() == upper::CellLink::Stage::idle && !link_) share(link);
  now_ = link.heard();
  if (options_.enb_proxy != nullptr) pass_messages(*options_.enb_proxy, *this);
  if (link_) {
    for (int place = 0; place < max_ues; ++place) {
      if (proxies_[place]) tick(place, *proxies_[place]);
    }
    share_uplink();
    link_->tick();
    counters_ = link.entity().counters();
  }
  if (options_.enb_proxy != nullptr) pass_messages(*this, *options_.enb_proxy);
}

void UeProxy::tick(int place, Proxy& proxy) {
  if (proxy.answer_due && now_ >= *proxy.answer_due) apply_answer(proxy);
  if (now_ - proxy.far_status_at > far_status_timeout) proxy.why_ended = "the relay has fallen silent";
  if (!proxy.why_ended.empty()) return close(place);

  link_->try_open(proxy.mac, proxy.request);
  proxy.queue.tick();
  proxy.status.tick(proxy.ue, {proxy.queue.bytes(), proxy.grants.largest_sdu()}, now_, outbox());
  if (!proxy.link) return;
  const Status ahead{proxy.far_status.waiting_bytes + outbox().waiting_bytes(proxy.ue), proxy.far_status.largest_bytes};
  link_->link().entity().limit_cqi(proxy.mac.rnti(), proxy.cqi.tick(ahead));
}

// Each asks for more than it has: that shows how large a grant can be, and an eNB that spreads the true amount over its
// HARQ processes might never give one that fits. While one needs room, the others ask for nothing.
void UeProxy::share_uplink() {
  const auto first = std::ranges::find_if(
      proxies_, [](const auto& one) { return one && one->queue.bytes() > 0 && one->grants.needs_room(); });
  for (std::optional<Proxy>& proxy : proxies_) {
    if (!proxy) continue;
    const bool makes_way = first != proxies_.end() && &proxy != &*first;
    proxy->queue.overstate(makes_way ? 0 : 2, makes_way ? 0 : proxy->grants.misfits());
  }
}

void UeProxy::apply_answer(Proxy& proxy) {
  const Rnti rnti = proxy.mac.rnti();
  proxy.answer_due.reset();
  if (!proxy.link) {
    proxy.why_ended = "the eNB sent a reject, or an RRCConnectionSetup that we cannot follow";
    return;
  }
  proxy.mac.set_connection({rnti, *proxy.link});
  log_->note("standing_in", fmt::format("UE {} has RNTI {:#06x} at the eNB", proxy.ue, rnti.value));
  if (!proxy.link->csi.periodic && !proxy.link->csi.aperiodic) {
    log_->note("unsupported", "the eNB asks for no CQI, so nothing limits what it sends", true);
  }

  // A release is ciphered, but shows when the eNB gives the same resource to another.
  for (std::optional<Proxy>& other : proxies_) {
    if (other && &*other != &proxy && other->link && proxy.link->sr && other->link->sr == proxy.link->sr) {
      other->why_ended = "the eNB has released it";
    }
  }
}

void UeProxy::close(int place) {
  Proxy& proxy = *proxies_[place];
  log_->note("stood_down", fmt::format("UE {} leaves the eNB: {}", proxy.ue, proxy.why_ended));
  outbox().send({Kind::gone, proxy.ue});
  link_->close(proxy.mac);
  queues_[place].clear();
  proxies_[place].reset();
}

std::optional<int> UeProxy::place_of(UeId ue) const {
  for (int place = 0; place < max_ues; ++place) {
    if (proxies_[place] && proxies_[place]->ue == ue) return place;
  }
  return std::nullopt;
}

void UeProxy::open(UeId ue, std::span<const Byte> request) {
  const auto free = std::ranges::find_if(proxies_, [](const auto& proxy) { return !proxy; });
  if (!link_ || free == proxies_.end() || request.size() != mac::CcchSdu{}.size()) {
    return outbox().send({Kind::gone, ue});
  }
  free->emplace(*this, ue, queues_[free - proxies_.begin()]);
  std::ranges::copy(request, (*free)->request.begin());
}

void UeProxy::take(const Message& message) {
  const std::optional<int> place = place_of(message.ue);
  if (!place) {
    if (message.kind == Kind::ccch) open(message.ue, message.data);
    if (message.kind == Kind::status) outbox().send({Kind::gone, message.ue});
    return;
  }
  Proxy& proxy = *proxies_[*place];
  if (message.kind == Kind::gone || message.kind == Kind::ccch) {  // A relay that has restarted uses a name again.
    proxy.why_ended = "it has left the relay";
  } else if (message.is_sdu()) {
    queues_[*place].push(message);
  } else if (const auto status = message.kind == Kind::status ? Status::read(message.data) : std::nullopt) {
    proxy.far_status = *status;
    proxy.far_status_at = now_;
  }
}

void UeProxy::broadcast_received(Rnti rnti, Subframe subframe, std::span<const Byte> message) {
  if (rnti == si_rnti) return outbox().send({Kind::system_information, 0, message});
  if (message.size() > max_paging_bytes) return;
  BoundedVector<Byte, 2 + max_paging_bytes> data(2);
  boost::endian::store_big_u16(data.data(), floor_mod(subframe.count, 10240));
  data.insert(data.end(), message.begin(), message.end());
  outbox().send({Kind::paging, 0, as_span(data)});
}

}  // namespace lte_relay::interworking
