// The way into and out of a connection.
#include "l3/rrc/enb/enb.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;
using per::View;

constexpr UeId last_ue_id = 0xff'ffff;  // TS 36.413 9.2.3.4.
constexpr int reject_wait_s = 1;

// In milliseconds. A procedure may have to bring 8 kB of capabilities over a poor link.
constexpr int procedure_time = 5000;
constexpr int release_command_time = 2000;
constexpr int delivery_time = 300;

template <typename Item>
std::optional<Item> take_first(std::deque<Item>& queue) {
  if (queue.empty()) return std::nullopt;
  std::optional<Item> first = std::move(queue.front());
  queue.pop_front();
  return first;
}

}  // namespace

Enb::Enb(EnbSettings settings) : settings_(std::move(settings)), last_id_(settings_.seed % last_ue_id) {}

std::optional<EnbCommand> Enb::next_command() { return take_first(commands_); }
std::optional<s1::Message> Enb::next_s1_message() { return take_first(to_mme_); }

Enb::Context* Enb::find(Rnti rnti) {
  for (auto& [id, ue] : contexts_) {
    if (ue.has_link && ue.rnti == rnti) return &ue;
  }
  return nullptr;
}

std::string Enb::name_of(const Context& ue) {
  return fmt::format("the {} with RNTI {:#06x}", ue.relay ? "relay" : "UE", ue.rnti.value);
}

void Enb::report(std::string_view state, std::string text, bool warning) {
  commands_.push_back({.action = nas::Report{state, std::move(text), warning}});
}

void Enb::await(Context& ue, Step step) {
  ue.step = step;
  switch (step) {
    case Step::nothing:
      return ue.timer.stop();
    case Step::setup_complete:
    case Step::reestablishment_complete:
      return ue.timer.start(now_, longest_t300);
    case Step::reestablishment_request:
      return ue.timer.start(now_, cell_.information.timers.t311);
    case Step::release_command:
      return ue.timer.start(now_, release_command_time);
    case Step::last_delivery:
    case Step::release_delivery:
      order(ue, AwaitDelivery{});
      return ue.timer.start(now_, delivery_time);
    default:
      return ue.timer.start(now_, procedure_time);
  }
}

void Enb::progress(const Context& ue, Progress::Stage stage) { order(ue, Progress{stage, ue.relay.has_value()}); }

void Enb::advance(nas::Duration elapsed) {
  now_ = now_ + elapsed.count();
  for (auto next = contexts_.begin(); next != contexts_.end();) {
    Context& ue = next++->second;
    if (ue.timer.expired(now_)) {
      time_out(ue);
    } else if (ue.relay && !ue.relay->entry) {
      pursue(ue);  // Another relay may have left its entry.
    }
  }
  check_relays_settled();
}

void Enb::time_out(Context& ue) {
  switch (ue.step) {
    case Step::setup_complete:
    case Step::release_delivery:
      return forget(ue);
    case Step::last_delivery:
      return send_release(ue);
    case Step::release_command:
      return release(ue, "the MME has not answered our request to release it");
    case Step::reestablishment_request:
      return abandon(ue, s1::cause::radio_connection_lost, "it has not come back");
    case Step::security_mode_complete:
      return abandon(ue, s1::cause::failure_in_radio_procedure, "it has not completed the security mode");
    default:
      return abandon(ue, s1::cause::failure_in_radio_procedure, "it has left an RRC message unanswered");
  }
}

// The core may have restarted. A tracking area update makes each UE find that out, and attach again.
void Enb::s1_changed(std::optional<Address> address) {
  address_ = address;
  if (address) return;
  to_mme_.clear();
  for (auto next = contexts_.begin(); next != contexts_.end();) {
    Context& ue = next++->second;
    ue.must_update = true;
    release(ue, "S1 is down");
  }
}

void Enb::cell_changed(ServedCell cell) {
  const auto is_same = [](const auto& a, const auto& b) { return a.connection == b.connection; };
  relays_are_changing_ = !cell_.relays.empty() && !std::ranges::equal(cell_.relays, cell.relays, is_same);
  cell_ = std::move(cell);
  for (auto next = contexts_.begin(); next != contexts_.end();) pursue(next++->second);
}

void Enb::cell_stopped() {
  pager_.clear();
  for (auto next = contexts_.begin(); next != contexts_.end();) {
    if (const Context& ue = next++->second; ue.has_link) link_lost(ue.rnti, "our cell has stopped");
  }
}

void Enb::paged(int frame, int records) {
  if (std::optional<Page> next = pager_.sent(frame, records)) commands_.push_back({.action = std::move(*next)});
}

void Enb::ccch_received(Rnti rnti, int place, std::span<const Byte> message) {
  const Value decoded = per::decode(ul_ccch_message, message).value_or(Value(ul_ccch_message));
  const View request = decoded["message.c1.rrcConnectionRequest.criticalExtensions.rrcConnectionRequest-r8"];
  if (const View again = decoded["message.c1.rrcConnectionReestablishmentRequest.criticalExtensions"]) {
    reestablish(rnti, place, again["rrcConnectionReestablishmentRequest-r8"]);
  } else if (request && address_ && contexts_.size() < max_contexts) {
    set_up(rnti, place, request);
  } else {
    const std::string_view why = !request   ? "we cannot read its request"
                                 : address_ ? "we keep too many contexts"
                                            : "S1 is down";
    report("refused", fmt::format("the UE with RNTI {:#06x} is rejected: {}", rnti.value, why), true);
    refuse(rnti, connection_reject(reject_wait_s));
  }
}

void Enb::refuse(Rnti rnti, const Value& message) {
  commands_.push_back({.action = Answer{rnti, per::encode(message)}});
}

// 5.3.3
void Enb::set_up(Rnti rnti, int place, View request) {
  do {
    last_id_ = last_id_ % last_ue_id + 1;
  } while (contexts_.contains(last_id_));
  Context& ue = contexts_[last_id_];
  ue.id = last_id_;

  // A cause of a later release is some kind of call that the UE makes.
  const auto cause = static_cast<s1::EstablishmentCause>(request["establishmentCause"].index());
  ue.arrival = {.enb_ue_id = ue.id,
                .tai = settings_.tai,
                .cell = {settings_.tai.plmn, cell_.information.cell_identity},
                .cause = cause <= s1::EstablishmentCause::delay_tolerant ? cause : s1::EstablishmentCause::mo_data};
  if (const View s_tmsi = request["ue-Identity.s-TMSI"]) {
    ue.arrival.s_tmsi = {static_cast<std::uint8_t>(s_tmsi["mmec"].number()),
                         static_cast<std::uint32_t>(s_tmsi["m-TMSI"].wide_number())};
  }

  Value message(dl_ccch_message);
  Value& body = begin_message(message, "rrcConnectionSetup", next_transaction(ue));
  answer(ue, rnti, place, message, body.add("radioResourceConfigDedicated"));
  await(ue, Step::setup_complete);
}

// 5.3.7. A UE that was being given or relieved of bearers may or may not have them, so it must connect anew.
void Enb::reestablish(Rnti rnti, int place, View request) {
  const View identity = request["ue-Identity"];
  const auto proves = [&](const Credentials& known) {
    return identity["physCellId"].number() == cell().pci.value && identity["c-RNTI"].number() == known.rnti.value &&
           identity["shortMAC-I"].number() ==
               known.security.short_mac_i(cell_.information.cell_identity, cell().pci, known.rnti);
  };
  for (auto& [id, ue] : contexts_) {
    if (!request || !ue.has_srb2 || ue.is_ending()) continue;
    if (const Credentials present{ue.rnti, *ue.security}; proves(present)) {
      ue.former = present;
    } else if (!ue.former || !proves(*ue.former)) {
      continue;
    }
    if (ue.step == Step::rn_reconfiguration_complete && request["reestablishmentCause"].is("reconfigurationFailure")) {
      relay_refused(ue);
    }
    disconnect(ue);
    if (!ue.responses.empty() || !cell_.downlink_earfcn) {
      abandon(ue, s1::cause::radio_connection_lost,
              cell_.downlink_earfcn ? "its link failed while its bearers were being changed"
                                    : "the keys of a re-establishment need the EARFCN, and our radio has no carrier");
      break;
    }

    constexpr int same_hop = 0;
    ue.security = ue.former->security;
    ue.security->change_cell(same_hop, cell().pci, *cell_.downlink_earfcn);
    Value message(dl_ccch_message);
    Value& body = begin_message(message, "rrcConnectionReestablishment", next_transaction(ue));
    answer(ue, rnti, place, message, body.set("nextHopChainingCount", same_hop).add("radioResourceConfigDedicated"));
    return await(ue, Step::reestablishment_complete);
  }
  refuse(rnti, reestablishment_reject());
}

// Msg4 gives only what any UE can follow: SRB1, and a resource for scheduling requests.
void Enb::answer(Context& ue, Rnti rnti, int place, Value& message, Value& resources) {
  const mac::UserSettings& usual = cell_.users.at(place);
  ue.rnti = rnti;
  ue.has_link = true;
  ue.place = place;
  ue.config = default_config(cell_.information, ue.capabilities.value_or(Capabilities{}).category);
  ConnectionSetup setup = ue.config.physical;
  setup.link.sr = usual.connection.link.sr;
  setup.link.max_uplink_transmissions = usual.connection.link.max_uplink_transmissions;
  write_srb(1, resources);
  write_link(ue, setup, resources);
  ue.told.reset();
  ue.settings = {.connection = {rnti, ue.config.physical.link}, .rate = {.level = usual.rate.level}};
  order(ue, Answer{rnti, per::encode(message), ue.settings});
  order(ue, LimitUplink{uplink_limits(ue.capabilities, cell(), cell_.information.enable_64qam)});
  ue.srbs.clear();
  add_srb(ue, 1);
}

// A relay gives its Un settings up with its link (5.3.7.2).
void Enb::disconnect(Context& ue) {
  if (std::exchange(ue.has_link, false)) order(ue, Disconnect{});
  if (!ue.relay) return;
  ue.relay->entry.reset();
  ue.relay->agreed.reset();
  ue.relay->information.reset();
}

void Enb::link_lost(Rnti rnti, std::string_view why) {
  Context* const ue = find(rnti);
  if (ue == nullptr) return;
  disconnect(*ue);
  if (ue->step == Step::release_command) return;
  if (ue->step == Step::setup_complete || ue->is_ending()) return forget(*ue);
  if (!ue->has_srb2 || !ue->responses.empty()) return abandon(*ue, s1::cause::radio_connection_lost, why);
  report("link_failure", fmt::format("{} is lost, and may re-establish its connection: {}", name_of(*ue), why));
  await(*ue, Step::reestablishment_request);
}

// A relay that is idle would have no cell.
void Enb::inactivity_expired(Rnti rnti) {
  Context* const ue = find(rnti);
  if (ue == nullptr || ue->step != Step::nothing || (ue->relay && ue->has_srb2)) return;
  abandon(*ue, s1::cause::user_inactivity, "it is inactive");
}

// TS 36.413 8.3.2, and 8.3.1.3 for a context that is not yet set up.
void Enb::abandon(Context& ue, s1::Cause cause, std::string_view why) {
  if (!ue.mme_id) return release(ue, why);
  bool sets_context_up = !ue.has_srb2 && !ue.responses.empty();
  for (const s1::Message& request : ue.requests) {
    sets_context_up = sets_context_up || std::holds_alternative<s1::InitialContextSetupRequest>(request);
    if (const auto* transport = std::get_if<s1::DownlinkNasTransport>(&request)) {
      to_mme_.emplace_back(s1::NasNonDeliveryIndication{ue.ids(), transport->nas, cause});
    }
  }
  ue.requests.clear();
  ue.responses.clear();
  if (sets_context_up) {
    to_mme_.emplace_back(s1::InitialContextSetupFailure{ue.ids(), cause});
  } else {
    to_mme_.emplace_back(s1::UeContextReleaseRequest{ue.ids(), cause});
  }
  const bool is_fault = cause != s1::cause::user_inactivity && cause != s1::cause::cs_fallback_triggered;
  report("releasing", fmt::format("{} is to be released: {}", name_of(ue), why), is_fault);
  await(ue, Step::release_command);
}

// 5.3.8. The MME has no more part in it.
void Enb::release(Context& ue, std::string_view why) {
  if (ue.step > Step::release_command) return;
  report("released", fmt::format("{} is released: {}", name_of(ue), why));
  if (!ue.has_link) return forget(ue);
  ue.mme_id.reset();
  for (const s1::Message& request : std::exchange(ue.requests, {})) {
    if (const auto* transport = std::get_if<s1::DownlinkNasTransport>(&request)) serve(ue, *transport);
  }
  await(ue, Step::last_delivery);
}

void Enb::send_release(Context& ue) {
  const std::optional<Redirection> usual = ue.relay ? std::nullopt : settings_.redirection;
  send(ue, connection_release(next_transaction(ue), ue.must_update, ue.falls_back ? settings_.cs_fallback : usual));
  await(ue, Step::release_delivery);
}

void Enb::signalling_delivered(Rnti rnti) {
  Context* const ue = find(rnti);
  if (ue != nullptr && ue->step > Step::release_command) time_out(*ue);
}

void Enb::forget(Context& ue) {
  disconnect(ue);
  order(ue, Forget{});
  contexts_.erase(UeId{ue.id});
}

}  // namespace lte_relay::rrc
