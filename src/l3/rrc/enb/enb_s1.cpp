// The MME's requests (TS 36.413).
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "l3/rrc/enb/enb.hpp"

namespace lte_relay::rrc {
namespace {

// An MME that sends more than this to a UE that does not answer has them dropped.
constexpr std::size_t most_requests = 32;

template <typename... Kinds>
bool is_any_of(const s1::Message& message) {
  return (std::holds_alternative<Kinds>(message) || ...);
}

bool names_an_unknown_ue(const s1::ErrorIndication& error) {
  using namespace s1::cause;
  return error.cause == unknown_mme_ue_id || error.cause == unknown_enb_ue_id || error.cause == unknown_pair_of_ids;
}

}  // namespace

Enb::Context* Enb::find(const s1::SomeUeIds& ids) {
  for (auto& [id, ue] : contexts_) {
    if (ue.step == Step::setup_complete || ue.step > Step::release_command) continue;
    if (ids.enb ? ids.enb == id : ids.mme && ids.mme == ue.mme_id) return &ue;
  }
  return nullptr;
}

void Enb::s1_received(s1::Message message) {
  if (const auto* paging = std::get_if<s1::Paging>(&message)) return page(*paging);
  if (const auto* request = std::get_if<s1::Reset>(&message)) return reset(*request);
  const s1::SomeUeIds ids = s1::ids_of(message);
  Context* const ue = find(ids);
  if (const auto* error = std::get_if<s1::ErrorIndication>(&message)) {
    if (ue != nullptr && names_an_unknown_ue(*error)) release(*ue, "the MME does not know it");  // 10.6
    return;
  }
  if (!ids.mme) return;
  if (ue == nullptr || ue->mme_id.value_or(*ids.mme) != ids.mme) {
    const s1::Cause unknown = ids.enb ? s1::cause::unknown_enb_ue_id : s1::cause::unknown_mme_ue_id;
    to_mme_.emplace_back(s1::ErrorIndication{ids, ue == nullptr ? unknown : s1::cause::unknown_pair_of_ids});
    return;
  }
  ue->mme_id = ids.mme;

  if (const auto* command = std::get_if<s1::UeContextReleaseCommand>(&message)) {  // 8.3.3
    to_mme_.emplace_back(s1::UeContextReleaseComplete{ue->ids()});
    ue->must_update = command->cause == s1::cause::load_balancing_tau_required;
    return release(*ue, fmt::format("the MME says \"{}\"", to_string(command->cause)));
  }
  const bool needs_context =
      is_any_of<s1::UeContextModificationRequest, s1::ErabSetupRequest, s1::ErabModifyRequest, s1::ErabReleaseCommand>(
          message);
  const bool has_context = ue->security || std::ranges::any_of(ue->requests, is_any_of<s1::InitialContextSetupRequest>);
  const bool suits = is_any_of<s1::DownlinkNasTransport>(message) ||
                     (has_context ? needs_context : is_any_of<s1::InitialContextSetupRequest>(message));
  if (!suits) {
    to_mme_.emplace_back(s1::ErrorIndication{ids, s1::cause::not_compatible_with_state});
  } else if (ue->requests.size() < most_requests) {
    ue->requests.push_back(std::move(message));
    pursue(*ue);
  }
}

// 8.5
void Enb::page(const s1::Paging& request) {
  if (std::ranges::count(request.tais, settings_.tai) == 0) return;
  if (std::optional<Page> next = pager_.add(request)) commands_.push_back({.action = std::move(*next)});
}

// 8.7.1.2.1
void Enb::reset(const s1::Reset& request) {
  constexpr std::string_view why = "the MME has reset it";
  for (const s1::SomeUeIds& ids : request.connections) {
    if (Context* const ue = find(ids)) release(*ue, why);
  }
  for (auto next = contexts_.begin(); request.connections.empty() && next != contexts_.end();) {
    Context& ue = next++->second;
    ue.must_update = true;
    release(ue, why);
  }
  to_mme_.emplace_back(s1::ResetAcknowledge{request.connections});
}

// TS 23.007 21.6. The core sets the bearer up again with the UE's next service request.
void Enb::tunnel_lost(s1::Tunnel uplink) {
  for (auto& [id, ue] : contexts_) {
    for (const auto& [erab_id, erab] : ue.erabs.all()) {
      if (erab.uplink != uplink || ue.is_ending()) continue;
      constexpr s1::Cause cause = s1::cause::transport_resource_unavailable;
      if (ue.erabs.all().size() == 1) return abandon(ue, cause, "the gateway does not know its tunnel");
      if (ue.requests.size() < most_requests)
        ue.requests.emplace_back(s1::ErabReleaseIndication{ue.ids(), {{erab_id, cause}}});
      return pursue(ue);
    }
  }
}

void Enb::serve(Context& ue) {
  const auto* const context = std::get_if<s1::InitialContextSetupRequest>(&ue.requests.front());
  if (context != nullptr && !prepare(ue, *context)) return;
  const s1::Message request = std::move(ue.requests.front());
  ue.requests.pop_front();
  std::visit([&](const auto& each) { serve(ue, each); }, request);
}

// 8.6.2.2
void Enb::serve(Context& ue, const s1::DownlinkNasTransport& request) {
  send(ue, downlink_information_transfer(request.nas), ue.has_srb2 && ue.srbs.contains(2) ? 2 : 1);
}

// Security (TS 36.331 5.3.4) and then capabilities (5.6.3), so that those are protected. True once both are there.
bool Enb::prepare(Context& ue, const s1::InitialContextSetupRequest& request) {
  if (ue.security) {
    if (!ue.capabilities && request.radio_capability) {
      if (const auto stored = read_stored_capabilities(*request.radio_capability, cell()))
        take_capabilities(ue, *stored);
    }
    if (ue.capabilities) return true;
    send(ue, capability_enquiry(next_transaction(ue)));
    await(ue, Step::capabilities);
    return false;
  }

  const auto ciphering = std::ranges::find_if(
      settings_.ciphering, [&](auto algorithm) { return request.security.has_eea(static_cast<int>(algorithm)); });
  const auto integrity = std::ranges::find_if(
      settings_.integrity, [&](auto algorithm) { return request.security.has_eia(static_cast<int>(algorithm)); });
  if (ciphering == settings_.ciphering.end() || integrity == settings_.integrity.end()) {
    abandon(ue, s1::cause::algorithms_not_supported, "it has none of the algorithms of s1.ciphering or s1.integrity");
    return false;
  }
  const BearerKeys keys = ue.security.emplace(request.k_enb, *ciphering, *integrity).keys(security::KeyUse::rrc);
  pdcp::SignallingEntity& srb1 = ue.srbs.at(1);
  srb1.start_integrity({keys.integrity, keys.integrity_key});
  send(ue, security_mode_command(next_transaction(ue), *ciphering, *integrity));
  srb1.start_ciphering({keys.ciphering, keys.ciphering_key}, false);
  await(ue, Step::security_mode_complete);
  progress(ue, Progress::Stage::security);
  return false;
}

template <typename Response>
Response Enb::add_erabs(Context& ue, std::span<const s1::ErabToSetUp> erabs, Reconfiguration& message) {
  const bool is_relay = ue.relay.has_value();
  const Erabs::Owner owner{*ue.capabilities, is_relay, is_relay && settings_.protects_relay_bearers,
                           queue_bytes(cell())};
  Response response{ue.ids()};
  for (const s1::ErabToSetUp& request : erabs) {
    if (const std::optional<s1::Cause> cause = ue.erabs.add(request, owner)) {
      response.failed.push_back({request.id, *cause});
      continue;
    }
    const Erab& erab = ue.erabs.all().at(request.id);
    write_new_drb(erab.drb, message.resources());
    if (request.nas) message.add_nas(*request.nas);
    set_erab(ue, erab, BearerChange::establish);
    response.erabs.push_back({request.id, {*address_, teid_of(ue.id, erab.drb.lcid)}});
  }
  return response;
}

// 8.3.1
void Enb::serve(Context& ue, const s1::InitialContextSetupRequest& request) {
  find_entry(ue);
  Reconfiguration message(ue);
  const auto response = add_erabs<s1::InitialContextSetupResponse>(ue, request.erabs, message);
  ue.responses.emplace_back(response);
  if (response.erabs.empty()) {
    const s1::Cause cause = response.failed.empty() ? s1::cause::unspecified : response.failed.front().cause;
    return abandon(ue, cause, "none of its bearers can be set up");
  }
  if (request.cs_fallback && !settings_.cs_fallback) {
    return abandon(ue, s1::cause::unspecified, "the MME asks for a circuit-switched fallback, and s1 names no carrier");
  }
  ue.falls_back = request.cs_fallback;
  write_srb(2, message.resources());
  add_srb(ue, 2);
  reconfigure(ue, message);
  progress(ue, Progress::Stage::bearer_setup);
}

// 8.3.4. A new key would need a handover.
void Enb::serve(Context& ue, const s1::UeContextModificationRequest& request) {
  if (request.k_enb || (request.cs_fallback && !settings_.cs_fallback)) {
    to_mme_.emplace_back(s1::UeContextModificationFailure{ue.ids(), s1::cause::unspecified});
    return;
  }
  to_mme_.emplace_back(s1::UeContextModificationResponse{ue.ids()});
  ue.falls_back = ue.falls_back || request.cs_fallback;
}

// 8.2.1
void Enb::serve(Context& ue, const s1::ErabSetupRequest& request) {
  Reconfiguration message(ue);
  const auto response = add_erabs<s1::ErabSetupResponse>(ue, request.erabs, message);
  respond(ue, response, !response.erabs.empty(), message);
}

// 8.2.2
void Enb::serve(Context& ue, const s1::ErabModifyRequest& request) {
  Reconfiguration message(ue);
  s1::ErabModifyResponse response{ue.ids()};
  for (const s1::ErabToModify& change : request.erabs) {
    const bool is_repeat = std::ranges::count(response.erabs, change.id) > 0;
    if (const auto cause = is_repeat ? s1::cause::multiple_erab_id_instances : ue.erabs.modify(change.id, change.qos)) {
      response.failed.push_back({change.id, *cause});
      continue;
    }
    const Erab& erab = ue.erabs.all().at(change.id);
    write_changed_drb(erab.drb, message.resources());
    message.add_nas(change.nas);
    set_erab(ue, erab, BearerChange::reconfigure);
    response.erabs.push_back(change.id);
  }
  respond(ue, response, !response.erabs.empty(), message);
}

bool Enb::remove_erab(Context& ue, int id, Reconfiguration& message) {
  const auto found = ue.erabs.all().find(id);
  if (found == ue.erabs.all().end()) return false;
  message.resources().append("drb-ToReleaseList").set({}, found->second.drb.bearer.identity);
  order(ue, ReleaseBearer{found->second.drb.lcid});
  ue.erabs.remove(id);
  return true;
}

// 8.2.3.2.1
void Enb::serve(Context& ue, const s1::ErabReleaseCommand& request) {
  Reconfiguration message(ue);
  s1::ErabReleaseResponse response{ue.ids()};
  for (const s1::ErabWithCause& erab : request.erabs) {
    if (remove_erab(ue, erab.id, message)) {
      response.erabs.push_back(erab.id);
    } else {
      response.failed.push_back({erab.id, s1::cause::unknown_erab_id});
    }
  }
  if (request.nas) message.add_nas(*request.nas);
  respond(ue, response, !response.erabs.empty() || request.nas, message);
}

// 8.2.3.2.2. It waits among the MME's requests, though it is our own.
void Enb::serve(Context& ue, const s1::ErabReleaseIndication& own) {
  Reconfiguration message(ue);
  if (remove_erab(ue, own.erabs.front().id, message)) respond(ue, own, true, message);
}

void Enb::respond(Context& ue, s1::Message response, bool needs_ue, Reconfiguration& message) {
  if (!needs_ue) return to_mme_.push_back(std::move(response));
  ue.responses.push_back(std::move(response));
  reconfigure(ue, message);
}

}  // namespace lte_relay::rrc
