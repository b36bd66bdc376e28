// The procedures of EPS mobility management (TS 24.301 5.4 to 5.6) when they go well.
#include <fmt/core.h>

#include "l3/nas/ue.hpp"

namespace lte_relay::nas {
namespace {

constexpr int native_guti = 0;
constexpr std::size_t imei_body = 14;  // The digits before the check digit.

Bytes capability_of(const UeSettings& settings) { return {settings.capability.begin(), settings.capability.end()}; }

// The check digit is sent as zero (TS 23.003 6.2.1).
MobileIdentity imei_of(const UeSettings& settings) {
  return {IdentityType::imei, settings.imei.substr(0, imei_body) + "0"};
}

MobileIdentity imeisv_of(const UeSettings& settings) {
  return {IdentityType::imeisv, settings.imei.substr(0, imei_body) + "01"};
}

}  // namespace

// 5.5.1.2.2.
void Ue::start_attach() {
  AttachRequest request{.ksi = security_.ksi(),
                        .identity = identity(),
                        .ue_network_capability = capability_of(settings_),
                        .esm_message = encode(bearers_.request_connectivity())};
  if (guti_) {
    request.last_visited_tai = last_visited_tai_;
    request.old_guti_type = native_guti;
  }
  begin(State::attaching, request, EstablishmentCause::mo_signalling);
}

// 5.5.3.2.2.
void Ue::start_update() {
  using Request = TrackingAreaUpdateRequest;
  Request request{.update_type = update_ == Update::periodic ? Request::periodic_updating : Request::ta_updating,
                  .ksi = security_.ksi(),
                  .old_guti = *guti_,
                  .last_visited_tai = last_visited_tai_,
                  .bearer_status = bearers_.active(),
                  .old_guti_type = native_guti};
  if (update_ != Update::periodic) request.ue_network_capability = capability_of(settings_);
  // After a radio link failure we ask for the bearers that we had.
  if (has_uplink_data_ || is_paged_ || update_ == Update::recovery) request.update_type |= Request::active_flag;
  retry_timer_.stop();
  begin(State::updating, request, is_paged_ ? EstablishmentCause::mt_access : EstablishmentCause::mo_signalling);
}

// 5.6.1.2.
void Ue::start_service_request() {
  has_uplink_data_ = false;
  answers_paging_ = is_paged_;
  begin(State::requesting_service);
  establish(is_paged_ ? EstablishmentCause::mt_access : EstablishmentCause::mo_data, security_.service_request());
}

// 5.5.2.2.1.
void Ue::start_detach() {
  const int type = UeDetachRequest::eps_detach | (switches_off_ ? UeDetachRequest::switch_off_flag : 0);
  begin(State::detaching, UeDetachRequest{type, security_.ksi(), identity()}, EstablishmentCause::mo_signalling);
  if (switches_off_ && connection_ == Connection::connected) deregister();
}

void Ue::dispatch(const EmmMessage& message, bool is_protected) {
  const auto* attach_accept = std::get_if<AttachAccept>(&message);
  const auto* attach_reject = std::get_if<AttachReject>(&message);
  const auto* update_accept = std::get_if<TrackingAreaUpdateAccept>(&message);
  const auto* update_reject = std::get_if<TrackingAreaUpdateReject>(&message);
  const auto* service_reject = std::get_if<ServiceReject>(&message);
  const auto* reallocation = std::get_if<GutiReallocationCommand>(&message);

  // A network that misses our COMPLETE sends its ACCEPT again.
  if (attach_accept && (state_ == State::attaching || state_ == State::registered)) return handle(*attach_accept);
  if (update_accept && (state_ == State::updating || state_ == State::registered)) return handle(*update_accept);
  if (attach_reject && state_ == State::attaching) return handle(*attach_reject, is_protected);
  if (update_reject && state_ == State::updating) {
    return handle_reject({update_reject->cause, is_protected, update_reject->t3346});
  }
  if (service_reject && state_ == State::requesting_service) {
    return handle_reject({service_reject->cause, is_protected, service_reject->t3346});
  }
  if (reallocation && state_ == State::detaching) return;  // 5.5.2.2.4 e.
  if (reallocation && is_registered()) return handle(*reallocation);
  if (std::holds_alternative<DetachAccept>(message) && state_ == State::detaching) return deregister();
  if (std::holds_alternative<AuthenticationReject>(message)) return handle_authentication_reject(is_protected);
  if (const auto* request = std::get_if<AuthenticationRequest>(&message)) return handle(*request);
  if (const auto* request = std::get_if<IdentityRequest>(&message)) return handle(*request);
  if (const auto* request = std::get_if<NetworkDetachRequest>(&message)) return handle(*request);
  if (std::holds_alternative<EmmInformation>(message) || std::holds_alternative<EmmStatus>(message)) return;

  EmmCause cause = EmmCause::message_type_not_compatible_with_state;  // 7.4 and 7.5.1.
  if (const auto* unreadable = std::get_if<Unreadable>(&message)) {
    cause =
        unreadable->is_known_type ? EmmCause::invalid_mandatory_information : EmmCause::message_type_not_implemented;
  }
  send(EmmStatus{cause});
}

// 5.5.1.2.4.
void Ue::handle(const AttachAccept& accept) {
  stage_ = "the default bearer";
  const auto answer = bearers_.activate_default(decode_esm(accept.esm_message).value_or(EsmMessage{}));
  const auto* refusal = std::get_if<EsmCause>(&answer);
  if (refusal != nullptr || !(accept.guti || guti_)) {  // 5.5.1.2.6 j.
    if (state_ != State::attaching) return;
    send(UeDetachRequest{UeDetachRequest::eps_detach, security_.ksi(), identity()});
    advice_ = fmt::format("check {}.apn, and that the core gives this subscriber an IPv4 address", settings_.section);
    return abort_procedure(refusal != nullptr ? "we cannot use it: " + to_string(*refusal) : "the core gave no GUTI");
  }
  send(AttachComplete{encode(std::get<EsmMessage>(answer))});
  if (state_ != State::attaching) return;

  if (accept.guti) guti_ = accept.guti;
  tai_list_ = accept.tai_list;
  take_timers(accept.t3412, accept.t3412_extended, accept.t3402);
  complete_registration();
  const Pdn& pdn = *bearers_.pdn();
  report("registered", fmt::format("registered in PLMN {}, tracking area {}: address {}.{}.{}.{}, APN {}, QCI {}",
                                   to_string(tai_.plmn), tai_.tac, pdn.address[0], pdn.address[1], pdn.address[2],
                                   pdn.address[3], pdn.apn, pdn.qci));
}

// 5.5.3.2.4.
void Ue::handle(const TrackingAreaUpdateAccept& accept) {
  if (accept.guti) {
    guti_ = accept.guti;
    send(TrackingAreaUpdateComplete{});
  }
  if (state_ != State::updating) return;

  if (accept.tai_list) tai_list_ = *accept.tai_list;
  if (accept.bearer_status) bearers_.deactivate(~*accept.bearer_status);
  take_timers(accept.t3412, accept.t3412_extended, accept.t3402);
  complete_registration();
  if (radio_bearers_.none()) await_release();
  report("updated", fmt::format("updated in tracking area {}", tai_.tac));
}

void Ue::take_timers(const std::optional<GprsTimer>& t3412, const std::optional<GprsTimer3>& t3412_extended,
                     const std::optional<GprsTimer>& t3402) {
  if (t3412) t3412_value_ = t3412->value;
  if (t3412_extended) t3412_value_ = t3412_extended->value;
  if (t3412_value_ == Duration::zero()) t3412_value_ = never;  // 5.3.5.
  t3402_value_ = t3402 ? std::optional(t3402->value) : std::nullopt;
}

void Ue::complete_registration() {
  state_ = State::registered;
  update_ = Update::none;
  security_.forget_challenge();
  procedure_timer_.stop();
  attempts_ = 0;
  service_attempts_ = 0;
  // A list without the area that we were just accepted in would have us update for ever.
  if (!is_in_tai_list()) tai_list_.push_back(tai_);
}

// 5.4.1.3.
void Ue::handle(const GutiReallocationCommand& command) {
  if (state_ == State::updating) return;  // 5.5.3.2.6 g.
  guti_ = command.guti;
  if (command.tai_list) tai_list_ = *command.tai_list;
  send(GutiReallocationComplete{});
}

// 5.4.4.3.
void Ue::handle(const IdentityRequest& request) {
  switch (static_cast<IdentityType>(request.identity_type & three_bits)) {
    case IdentityType::imei:
      return send(IdentityResponse{imei_of(settings_)});
    case IdentityType::imeisv:
      return send(IdentityResponse{imeisv_of(settings_)});
    case IdentityType::tmsi:  // Only circuit switching assigns one.
      return send(IdentityResponse{});
    default:  // TS 24.008 10.5.5.9 reads all other values as IMSI.
      return send(IdentityResponse{{IdentityType::imsi, settings_.imsi.digits}});
  }
}

// 5.4.2.3.
void Ue::handle(const AuthenticationRequest& request) {
  stage_ = "authentication";
  const bool follows_failure = authentication_timer_.is_running();
  authentication_timer_.stop();
  if (!follows_failure) authentication_failures_ = 0;

  const auto answer = security_.authenticate(request, tai_.plmn);
  if (const auto* failure = std::get_if<AuthenticationFailure>(&answer)) {
    send(*failure);
    return authentication_failed(failure->cause);
  }
  send(std::get<AuthenticationResponse>(answer));
  advice_ = "the core's log may say why";
  if (follows_failure && state_ != State::registered && state_ != State::deregistered) begin(state_);
}

// 5.4.3.3.
void Ue::handle_security_mode_command(std::span<const Byte> pdu) {
  const std::optional<EmmMessage> message = decode_emm(payload_of(pdu), security::Direction::downlink);
  const auto* command = message ? std::get_if<SecurityModeCommand>(&*message) : nullptr;
  if (command == nullptr) return;
  if (const auto refusal = security_.take_into_use(*command, pdu)) return security_mode_refused(*command, *refusal);

  SecurityModeComplete complete;
  if ((command->imeisv_request.value_or(0) & three_bits) == 1) complete.imeisv = imeisv_of(settings_);
  outputs_.emplace_back(Send{security_.protect_complete(complete)});
  if (authentication_timer_.is_running()) {
    authentication_timer_.stop();
    if (state_ != State::registered && state_ != State::deregistered) begin(state_);
  }
  report("secured", fmt::format("NAS uses EEA{} and EIA{}", command->ciphering, command->integrity));
  if (state_ == State::attaching) {
    stage_ = "the default bearer";
    advice_ = fmt::format("check {}.apn, and that the eNB and the core share an algorithm with us", settings_.section);
  }
}

void Ue::handle_esm(std::span<const Byte> octets) {
  const std::optional<EsmMessage> message = decode_esm(octets);
  if (!message) return;
  if (const auto answer = bearers_.receive(*message)) outputs_.emplace_back(Send{security_.protect(encode(*answer))});
}

}  // namespace lte_relay::nas
