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
using Stage = mac::Attachment::Stage;

constexpr int host_patience = 3000;  // Subframes without a status.

void pass_messages(ProxyEnd& from, ProxyEnd& to) {
  while (const std::optional<Message> message = from.outbox().take(true)) to.take(*message);
}

}  // namespace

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
  link_.emplace(link, client());
  log_->enter("standing_by",
              fmt::format("system information is read; ready to stand in for UEs in cell {}", cell.pci.value));
}

void UeProxy::decide(upper::CellLink& link) {
  if (link.stage() == upper::CellLink::Stage::idle && !link_) share(link);
  now_ = link.heard();
  if (options_.host != nullptr) pass_messages(*options_.host, *this);
  if (link_) {
    for (int place = 0; place < max_ues; ++place) {
      if (proxies_[place]) tick(place, *proxies_[place]);
    }
    share_uplink();
    link_->tick();
    counters_ = link_->entity().counters();
  }
  if (options_.host != nullptr) pass_messages(*this, *options_.host);
}

void UeProxy::tick(int place, Proxy& proxy) {
  const std::optional<mac::Attachment>& attachment = link_->attachment(place);
  if (proxy.answer_due && now_ >= *proxy.answer_due) apply_answer(proxy, attachment->rnti());
  if (attachment && attachment->stage() == Stage::failed) proxy.why_ended = attachment->failure();
  if (proxy.uplink.is_ignored()) proxy.why_ended = "the eNB gives it no more grants";
  if (now_ - proxy.host_heard > host_patience) proxy.why_ended = "the relay has fallen silent";
  if (!proxy.why_ended.empty()) return close(place);

  if (!attachment) link_->try_open(place, proxy.request);
  queues_[place].tick();
  proxy.status.tick(proxy.ue, proxy.uplink.status(), now_, outbox());
  if (!proxy.link) return;
  const Status ahead{proxy.host.waiting_bytes + outbox().waiting_bytes(proxy.ue), proxy.host.largest_bytes};
  link_->entity().limit_cqi(attachment->rnti(), proxy.cqi.tick(ahead));
}

void UeProxy::share_uplink() {
  const auto first = std::ranges::find_if(proxies_, [](const auto& one) { return one && one->uplink.needs_room(); });
  for (std::optional<Proxy>& proxy : proxies_) {
    if (proxy) proxy->uplink.make_way(first != proxies_.end() && &proxy != &*first);
  }
}

void UeProxy::apply_answer(Proxy& proxy, Rnti rnti) {
  proxy.answer_due.reset();
  if (!proxy.link) {
    proxy.why_ended = "the eNB sent a reject, or an RRCConnectionSetup that we cannot follow";
    return;
  }
  link_->entity().set_connection({rnti, *proxy.link});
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
  const Proxy& proxy = *proxies_[place];
  log_->note("stood_down", fmt::format("UE {} leaves the eNB: {}", proxy.ue, proxy.why_ended));
  outbox().send({Kind::gone, proxy.ue});
  link_->close(place);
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
  if (!link_ || free == proxies_.end() || request.size() != rrc::ConnectionRequest{}.size()) {
    return outbox().send({Kind::gone, ue});
  }
  *free = Proxy{.ue = ue,
                .uplink = UplinkSender(queues_[free - proxies_.begin()]),
                .cqi = CqiLimit(link_->information().config.cell.prb),
                .host_heard = now_};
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
    proxy.host = *status;
    proxy.host_heard = now_;
  }
}

void UeProxy::forward_paging(Subframe subframe, std::span<const Byte> block) {
  BoundedVector<Byte, 2 + max_paging_bytes> data(2);
  if (block.size() > max_paging_bytes) return;
  boost::endian::store_big_u16(data.data(), floor_mod(subframe.count, 10240));
  data.insert(data.end(), block.begin(), block.end());
  outbox().send({Kind::paging, 0, as_span(data)});
}

void UeProxy::take_answer(Proxy& proxy, Subframe subframe, std::span<const Byte> sdu) {
  if (proxy.answer_due || proxy.link) return;
  proxy.answer_due = subframe + rrc::setup_delay;
  proxy.link = link_of(sdu, link_->information(), options_.capabilities);
}

void UeProxy::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  if (rnti == si_rnti) return outbox().send({Kind::system_information, 0, data});
  if (rnti == p_rnti) return forward_paging(subframe, data);
  Proxy& proxy = proxy_of(rnti);
  for (const mac::Element& element : mac::read_pdu(data, mac::Direction::downlink).value_or(mac::Elements{})) {
    if (element.lcid > mac::lcid::last_channel || element.data.empty()) continue;
    if (element.lcid == mac::lcid::ccch) take_answer(proxy, subframe, element.data);
    proxy.cqi.take_sdu(static_cast<int>(element.data.size()));
    outbox().send({static_cast<Kind>(element.lcid), proxy.ue, element.data});
  }
}

void UeProxy::fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) { proxy_of(rnti).uplink.fill(pusch, data); }

void UeProxy::power_headroom(Rnti rnti, Subframe pusch, double headroom_db) {
  proxy_of(rnti).uplink.take_headroom(pusch, headroom_db);
}

void UeProxy::grant_announced(Rnti rnti, Subframe pusch, int /*size_bytes*/) {
  proxy_of(rnti).uplink.take_grant(pusch);
}

bool UeProxy::wants_sr(Rnti rnti, Subframe subframe) { return proxy_of(rnti).uplink.wants_sr(subframe); }

}  // namespace lte_relay::interworking
