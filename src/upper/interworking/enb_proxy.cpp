#include "upper/interworking/enb_proxy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/endian/conversion.hpp>

#include "l1/procedures/control_resources.hpp"
#include "upper/interworking/setup.hpp"
#include "upper/interworking/sizing.hpp"

namespace lte_relay::interworking {
namespace {

using Kind = Message::Kind;

constexpr int poll_interval = 10;  // Subframes.

// A UE gets only polls while more than so many of its largest SDUs wait for the backhaul or the eNB.
constexpr int full_backlog = 32;

constexpr int most_guessed_bytes = 150'000;  // The most that a buffer report can state.

bool may_miss_requests(const mac::CellPlan& plan, const procedures::LinkConfig& link) {
  constexpr int longest_period = 80;
  for (Subframe subframe; link.sr && subframe.count < longest_period; ++subframe) {
    if (procedures::is_sr_occasion(*link.sr, subframe) && plan.is_deaf(subframe)) return true;
  }
  return false;
}

// A UE that has room to spare after its SDUs puts a buffer report there (TS 36.321 5.4.5).
bool is_full_without_report(const mac::Elements& elements) {
  const auto is_sdu = [](const mac::Element& element) { return element.lcid <= mac::lcid::last_channel; };
  const auto is_report = [](const mac::Element& element) { return mac::read_buffer_report(element).has_value(); };
  return std::ranges::any_of(elements, is_sdu) && std::ranges::none_of(elements, is_report);
}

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
  log_ = &log;
  queues_.assign(max_ues, AirQueue(scheduler.plan().cell().prb));
  mirror_.start(scheduler);
}

void EnbProxy::stop() {
  for (std::optional<Guest>& guest : guests_) {
    if (guest) outbox().send({Kind::gone, guest->ue});
    guest.reset();
  }
  mirror_.stop();
  scheduler_ = nullptr;
}

upper::ServedNodes EnbProxy::served() const {
  upper::ServedNodes nodes;
  for (const std::optional<Guest>& guest : guests_) {
    const mac::User* user = guest && guest->stage == Guest::Stage::connected ? scheduler_->user(guest->rnti) : nullptr;
    if (user != nullptr) nodes.push_back({.rnti = guest->rnti, .counters = user->counters});
  }
  return nodes;
}

EnbProxy::Guest* EnbProxy::find(Rnti rnti) {
  const auto found = std::ranges::find_if(guests_, [&](const auto& guest) { return guest && guest->rnti == rnti; });
  return found == guests_.end() ? nullptr : &**found;
}

EnbProxy::Guest* EnbProxy::find(UeId ue) {
  const auto found = std::ranges::find_if(guests_, [&](const auto& guest) { return guest && guest->ue == ue; });
  return found == guests_.end() ? nullptr : &**found;
}

void EnbProxy::release(const Guest& guest, std::string_view why) {
  log_->note("released", fmt::format("UE {} (RNTI {:#06x}) is released: {}", guest.ue, guest.rnti.value, why));
  outbox().send({Kind::gone, guest.ue});
  scheduler_->release(guest.rnti);
  guest.queue->clear();
  guests_[guest.queue - queues_.data()].reset();
}

void EnbProxy::user_lost(Rnti rnti) {
  if (const Guest* guest = find(rnti)) release(*guest, "it has fallen silent");
}

void EnbProxy::tick(Subframe next) {
  now_ = next;
  scheduler_->broadcaster().page(mirror_.paging_for(next));
  for (std::optional<Guest>& guest : guests_) {
    if (guest && guest->stage != Guest::Stage::connected) set_up(*guest);
    if (guest && guest->stage == Guest::Stage::connected) serve(*guest);
    if (!guest) continue;
    const Status status{guest->queue->bytes(),
                        largest_downlink_sdu(scheduler_->plan(), *scheduler_->user(guest->rnti))};
    guest->status.tick(guest->ue, status, now_, outbox());
  }
}

void EnbProxy::set_up(Guest& guest) {
  using enum Guest::Stage;
  if (guest.stage == applying && now_ - guest.since >= rrc::setup_delay) return connect(guest);
  const int answer_bytes = guest.answer.empty() ? 0 : 1 + static_cast<int>(guest.answer.size());
  int bytes = guest.stage == resolved ? answer_bytes : 0;
  if (guest.stage == contending && (answer_bytes > 0 || now_ - guest.since >= longest_hold)) {
    bytes = 1 + static_cast<int>(guest.request.size()) + answer_bytes;
  }
  scheduler_->set_downlink_backlog(guest.rnti, bytes);
}

void EnbProxy::connect(Guest& guest) {
  const mac::CellPlan& plan = scheduler_->plan();
  const auto link = link_of(as_span(guest.answer), plan.information, cell_.user_link);
  if (!link) return release(guest, "it was rejected, or given settings that our cell cannot follow; see access.ports");
  scheduler_->configure({{guest.rnti, *link}, cell_.user_rate, cell_.user_antennas});
  guest.needs_polls = may_miss_requests(plan, *link);
  guest.stage = Guest::Stage::connected;
  log_->note("connected", fmt::format("UE {} (RNTI {:#06x}) is connected in mode {}{}", guest.ue, guest.rnti.value,
                                      link->transmission_mode,
                                      guest.needs_polls ? "; it is polled, as its requests meet Un subframes" : ""));
}

void EnbProxy::serve(Guest& guest) {
  guest.queue->tick();
  const int next_bytes = guest.queue->next_bytes();
  const int largest_bytes = std::max(guest.stand_in.largest_bytes, GrantHistory::least_sdu_bytes);
  scheduler_->set_downlink_backlog(guest.rnti, guest.queue->bytes());
  scheduler_->set_block_limits(guest.rnti, {next_bytes > 0 ? next_bytes + 1 : 0, largest_bytes + 1});
  const int waiting_bytes = guest.stand_in.waiting_bytes + outbox().waiting_bytes(guest.ue);
  scheduler_->pause_uplink(guest.rnti, waiting_bytes > full_backlog * largest_bytes);
  if (guest.needs_polls && now_ - scheduler_->user(guest.rnti)->last_grant >= poll_interval) ask_for_grant(guest.rnti);
}

void EnbProxy::ask_for_grant(Rnti rnti) {
  scheduler_->set_uplink_backlog(rnti, std::max(scheduler_->user(rnti)->uplink.backlog_bytes, 1));
}

void EnbProxy::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  const mac::Elements elements = mac::read_pdu(data, mac::Direction::uplink).value_or(mac::Elements{});
  Guest* const guest = find(rnti);
  if (guest == nullptr) return take_msg3(rnti, subframe, elements);
  take_elements(*guest, elements);
  if (is_full_without_report(elements)) {
    guess_backlog(*guest, static_cast<int>(data.size()));
  } else {
    guest->guessed_bytes = 0;
  }
}

// A UE makes no request while it has data from before, and srsUE may go for seconds without a periodic report. So when
// it has used up what we know of, it gets twice as much each time, until a report corrects us.
void EnbProxy::guess_backlog(Guest& guest, int block_bytes) {
  if (scheduler_->user(guest.rnti)->uplink.backlog_bytes > 0) return;
  guest.guessed_bytes = std::min(2 * std::max(guest.guessed_bytes, block_bytes), most_guessed_bytes);
  scheduler_->set_uplink_backlog(guest.rnti, guest.guessed_bytes);
}

void EnbProxy::take_elements(const Guest& guest, const mac::Elements& elements) {
  for (const mac::Element& element : elements) {
    if (element.lcid == mac::lcid::power_headroom) {
      scheduler_->set_power_headroom(guest.rnti, mac::read_headroom_report(element.data[0]));
    } else if (const std::optional<int> bytes = mac::read_buffer_report(element)) {
      scheduler_->set_uplink_backlog(guest.rnti, *bytes);
    } else if (element.lcid != mac::lcid::ccch && element.lcid <= mac::lcid::last_channel && !element.data.empty()) {
      outbox().send({static_cast<Kind>(element.lcid), guest.ue, element.data});
    }
  }
}

void EnbProxy::take_msg3(Rnti rnti, Subframe subframe, const mac::Elements& elements) {
  // A UE that is connected already wins by a grant to its own RNTI (TS 36.321 5.1.5). The temporary one times out.
  if (const auto named = std::ranges::find(elements, mac::lcid::c_rnti, &mac::Element::lcid); named != elements.end()) {
    if (const Guest* guest = find(Rnti{boost::endian::load_big_u16(named->data.data())})) {
      take_elements(*guest, elements);
      ask_for_grant(guest->rnti);
    }
    return;
  }

  const auto sdu = std::ranges::find(elements, mac::lcid::ccch, &mac::Element::lcid);
  if (sdu == elements.end() || sdu->data.size() != rrc::ConnectionRequest{}.size()) return scheduler_->release(rnti);
  const auto free = std::ranges::find_if(guests_, [](const auto& guest) { return !guest; });
  if (free == guests_.end()) {
    log_->note("refused", fmt::format("a UE is turned away, as we stand in for {} already", max_ues), true);
    return scheduler_->release(rnti);
  }
  while (find(++last_ue_) != nullptr) continue;
  *free = Guest{.ue = last_ue_, .rnti = rnti, .queue = &queues_[free - guests_.begin()], .since = subframe};
  std::ranges::copy(sdu->data, (*free)->request.begin());
  outbox().send({Kind::ccch, last_ue_, sdu->data});
}

void EnbProxy::fill_block(Rnti rnti, Subframe /*subframe*/, int /*block*/, std::span<Byte> data) {
  using enum Guest::Stage;
  mac::PduWriter pdu(data);
  Guest* const guest = find(rnti);
  if (guest != nullptr && guest->stage == connected) {
    guest->queue->fill(pdu);
  } else if (guest != nullptr) {
    if (guest->stage == contending) pdu.add(mac::lcid::contention_resolution, guest->request);
    guest->answer_sent = !guest->answer.empty() && pdu.add(mac::lcid::ccch, as_span(guest->answer));
    guest->stage = sending;
  }
  pdu.finish();
}

// Even a block that was never acknowledged may have arrived. If not, the UE's silence will release it.
void EnbProxy::downlink_outcome(Rnti rnti, Subframe /*first_sent*/, int /*block*/, mac::DownlinkOutcome outcome) {
  using enum Guest::Stage;
  Guest* const guest = find(rnti);
  if (guest == nullptr || guest->stage != sending || outcome == mac::DownlinkOutcome::nack) return;
  guest->stage = guest->answer_sent ? applying : resolved;
  guest->since = now_;
}

void EnbProxy::take(const Message& message) {
  if (message.kind == Kind::system_information) return mirror_.take_system_information(message.data);
  if (message.kind == Kind::paging) return mirror_.take_paging(message.data);
  Guest* const guest = find(message.ue);
  if (guest == nullptr) {
    if (message.kind == Kind::status) outbox().send({Kind::gone, message.ue});
  } else if (message.kind == Kind::gone) {
    // A reject is still to be delivered. If the answer is anything else, our next status is refused again.
    if (guest->answer.empty() || guest->stage == Guest::Stage::connected) release(*guest, "it has left the eNB");
  } else if (message.kind == Kind::ccch) {
    if (guest->answer.empty() && message.data.size() <= guest->answer.capacity()) {
      guest->answer.assign(message.data.begin(), message.data.end());
    }
  } else if (message.is_sdu()) {
    guest->queue->push(message);
  } else if (const auto status = message.kind == Kind::status ? Status::read(message.data) : std::nullopt) {
    guest->stand_in = *status;
  }
}

}  // namespace lte_relay::interworking
