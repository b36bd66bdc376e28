// What a UE does when the network refuses it or does not answer, and what it tells the user.
#include <fmt/core.h>

#include "l3/nas/ue.hpp"

namespace lte_relay::nas {
namespace {

using namespace std::chrono_literals;

// Table 10.2.1.
constexpr Duration default_t3402 = 12min;
constexpr Duration t3418 = 20s;
constexpr Duration t3420 = 15s;

constexpr Duration t3325 = 1min;                // TS 24.008 Table 11.3a.
constexpr Duration service_request_pause = 1s;  // Our own, so that a packet that waits cannot flood the cell.
constexpr Duration tracking_area_ban = 12h;     // 5.3.2.
constexpr Duration severe_failure_pause = 2h;   // Twice the default of timer T in TS 23.122.
constexpr int max_attempts = 5;
constexpr int max_authentication_failures = 3;

std::string advice_on(EmmCause cause, const std::string& section) {
  switch (cause) {
    case EmmCause::imsi_unknown_in_hss:
    case EmmCause::illegal_ue:
    case EmmCause::eps_services_not_allowed:
    case EmmCause::eps_and_non_eps_services_not_allowed:
      return fmt::format("check that the core knows {}.imsi, and what it is subscribed to", section);
    case EmmCause::imei_not_accepted:
    case EmmCause::illegal_me:
      return fmt::format("check {}.imei", section);
    case EmmCause::plmn_not_allowed:
    case EmmCause::tracking_area_not_allowed:
    case EmmCause::roaming_not_allowed_in_tracking_area:
    case EmmCause::eps_services_not_allowed_in_plmn:
    case EmmCause::no_suitable_cells_in_tracking_area:
    case EmmCause::service_option_not_authorized_in_plmn:
      return fmt::format("check {0}.imsi and {0}.plmn, and that the core serves the eNB's tracking area", section);
    case EmmCause::esm_failure:
      return fmt::format("check {}.apn", section);
    case EmmCause::ue_identity_cannot_be_derived:
    case EmmCause::implicitly_detached:
    case EmmCause::no_eps_bearer_context_activated:
      return "the core has forgotten us";
    default:
      return "the core's log may say why";
  }
}

std::string check_credentials(const std::string& section) {
  return fmt::format("check {0}.k, {0}.opc and {0}.algorithm against the core's entry for {0}.imsi", section);
}

std::string describe_wait(Duration wait) {
  if (wait == never) return "no further attempt until the program restarts";
  if (wait == Duration::zero()) return "attaching again";
  const auto seconds = std::chrono::ceil<std::chrono::seconds>(wait).count();
  return wait < 2min ? fmt::format("next attempt in {} s", seconds)
                     : fmt::format("next attempt in {} min", seconds / 60);
}

}  // namespace

// 5.5.1.2.5, and 6.5.1.4 for the ESM message inside.
void Ue::handle(const AttachReject& reject, bool is_protected) {
  if (reject.t3402) t3402_value_ = is_protected ? std::optional(reject.t3402->value) : std::nullopt;
  Refusal refusal{reject.cause, is_protected, reject.t3346};
  const std::optional<EsmMessage> esm = decode_esm(reject.esm_message.value_or(Bytes{}));
  if (const auto* inner = esm ? std::get_if<PdnConnectivityReject>(&esm->body) : nullptr) {
    refusal.esm_cause = inner->cause;
    if (inner->back_off) refusal.back_off = is_protected ? inner->back_off->value : random_between(15min, 30min);
  }
  handle_reject(refusal);
}

void Ue::handle_reject(const Refusal& refusal) {
  const State procedure = state_;
  std::string cause = "rejected with " + to_string(refusal.cause);
  if (refusal.esm_cause) cause += " and " + to_string(*refusal.esm_cause);
  // After a challenge that we failed, the reason for that is the better advice.
  if (!authentication_timer_.is_running()) advice_ = advice_on(refusal.cause, settings_.section);
  authentication_timer_.stop();
  procedure_timer_.stop();
  security_.forget_challenge();
  service_attempts_ = 0;

  if (const std::optional<Duration> wait = obey(refusal)) {
    attempts_ = 0;
    report_failure(procedure, cause, wait);
    return await_release();
  }
  if (is_protocol_error(refusal.cause) && procedure != State::requesting_service) attempts_ = max_attempts;
  abort_procedure(cause, refusal.back_off);
}

// What 5.5.1.2.5, 5.5.2.3.2, 5.5.3.2.5 and 5.6.1.5 ask for each cause. Returns how long we must then wait, or nothing
// if the cause is an abnormal case.
std::optional<Duration> Ue::obey(const Refusal& refusal) {
  const bool stays_registered = is_registered();
  const auto leave = [&] {
    deregister();
    forget_identity();
  };
  switch (refusal.cause) {
    case EmmCause::illegal_ue:
    case EmmCause::illegal_me:
    case EmmCause::eps_services_not_allowed:
    case EmmCause::eps_and_non_eps_services_not_allowed:
      leave();
      return ban(Ban::Scope::usim, refusal.is_protected);
    case EmmCause::plmn_not_allowed:
    case EmmCause::eps_services_not_allowed_in_plmn:
    case EmmCause::service_option_not_authorized_in_plmn:
      leave();
      return ban(Ban::Scope::plmn, refusal.is_protected);
    case EmmCause::tracking_area_not_allowed:
      leave();
      return ban(Ban::Scope::tracking_area, refusal.is_protected);
    case EmmCause::roaming_not_allowed_in_tracking_area:
    case EmmCause::no_suitable_cells_in_tracking_area:
      if (stays_registered) {
        state_ = State::registered;
        update_ = Update::required;
        std::erase(tai_list_, tai_);
      } else {
        leave();
      }
      return ban(Ban::Scope::tracking_area, refusal.is_protected);
    case EmmCause::ue_identity_cannot_be_derived:
    case EmmCause::implicitly_detached:
    case EmmCause::no_eps_bearer_context_activated:
      if (!stays_registered) return std::nullopt;
      deregister();
      if (refusal.cause == EmmCause::ue_identity_cannot_be_derived) forget_identity();
      retry_timer_.stop();
      return Duration::zero();
    case EmmCause::congestion: {
      if (!refusal.t3346 || refusal.t3346->value == Duration::zero() || refusal.t3346->value == never) break;
      // Anyone could have sent an unprotected value, so the default range of TS 24.008 takes its place.
      const Duration wait = refusal.is_protected ? refusal.t3346->value : random_between(15min, 30min);
      t3346_.start(wait);
      if (state_ == State::updating) update_ = std::max(update_, Update::required);
      state_ = stays_registered ? State::registered : State::deregistered;
      return wait;
    }
    case EmmCause::severe_network_failure:
      leave();
      if (!refusal.is_protected) return ban(Ban::Scope::plmn, false);
      bans_.push_back({Ban::Scope::plmn, tai_});
      bans_.back().timer.start(severe_failure_pause);
      return severe_failure_pause;
    default:
      break;
  }
  return std::nullopt;
}

// A ban that anyone could have sent ends with T3247 (5.3.7b).
Duration Ue::ban(Ban::Scope scope, bool is_protected) {
  Duration length = scope == Ban::Scope::tracking_area ? tracking_area_ban : never;
  if (!is_protected) length = random_between(30min, 60min);
  bans_.push_back({scope, tai_});
  bans_.back().timer.start(length);
  return length;
}

// 5.5.2.3.2.
void Ue::handle(const NetworkDetachRequest& request) {
  const int type = request.detach_type & three_bits;
  const bool reattach = type == NetworkDetachRequest::reattach_required;
  // These two end only circuit-switched service, which we do not have.
  const bool stays =
      type == NetworkDetachRequest::imsi_detach || (!reattach && request.cause == EmmCause::imsi_unknown_in_hss);
  if (state_ == State::attaching && (reattach || stays)) return;  // 5.5.1.2.6 g.
  if (state_ == State::updating && stays) return;                 // 5.5.3.2.6 f.
  send(DetachAccept{});
  if (stays || state_ == State::deregistered) return;

  deregister();
  std::optional<Duration> wait;
  if (reattach) {
    t3346_.stop();
    retry_timer_.stop();
    wait = Duration::zero();
  } else if (request.cause) {
    wait = obey({.cause = *request.cause, .is_protected = true});
  }
  if (!wait) {  // 5.5.2.3.4 b.
    forget_identity();
    wait = t3402_value_.value_or(default_t3402);
    retry_timer_.start(*wait);
  }
  const std::string cause = request.cause && !reattach ? " with " + to_string(*request.cause) : "";
  report("detached", fmt::format("the core has detached us{}; {}", cause, describe_wait(*wait)), true);
}

// 5.4.2.5.
void Ue::handle_authentication_reject(bool is_protected) {
  if (state_ == State::deregistered) return;
  const State procedure = state_;
  stage_ = "authentication";
  advice_ = check_credentials(settings_.section);
  deregister();
  forget_identity();
  report_failure(procedure, "the core rejected our response", ban(Ban::Scope::usim, is_protected));
}

// 5.4.2.7 c, d and e.
void Ue::authentication_failed(EmmCause cause) {
  procedure_timer_.stop();
  authentication_timer_.start(cause == EmmCause::synch_failure ? t3420 : t3418);
  if (cause == EmmCause::synch_failure) {
    advice_ = fmt::format("the core does not take up our sequence number: raise its SQN, or delete {}.state_file",
                          settings_.section);
    report("resynchronising", "the core's sequence number is one that the USIM has seen; resynchronising");
  } else if (cause == EmmCause::mac_failure) {
    advice_ = "wrong key: " + check_credentials(settings_.section);
    report_failure(state_, "the core's challenge has a MAC failure", std::nullopt);
  } else {
    advice_ = fmt::format("give {}.imsi an AMF of 8000 or more in the core", settings_.section);
    report_failure(state_, "the core's challenge is not meant for LTE", std::nullopt);
  }
  if (++authentication_failures_ == max_authentication_failures) distrust_network();
}

// 5.4.2.7 f.
void Ue::distrust_network() {
  release_locally(true);
  abort_procedure("the core sent no challenge that we can accept, so its cell is barred");
}

// 5.4.3.5.
void Ue::security_mode_refused(const SecurityModeCommand& command, UeSecurity::Refusal refusal) {
  const bool is_mismatch = refusal == UeSecurity::Refusal::capabilities_mismatch;
  send(
      SecurityModeReject{is_mismatch ? EmmCause::ue_security_capabilities_mismatch : EmmCause::security_mode_rejected});
  if (state_ == State::registered || state_ == State::deregistered) return;

  stage_ = "security mode";
  std::string cause = "the command fails its integrity check";
  advice_ = fmt::format("the core may be using another PLMN than the cell's {}: check {}.plmn", to_string(tai_.plmn),
                        settings_.section);
  if (refusal == UeSecurity::Refusal::unsupported_algorithm) {
    cause = fmt::format("the core chose EEA{} and EIA{}", command.ciphering, command.integrity);
    advice_ = "set it to EEA0, EEA1 or EEA2, and to EIA1 or EIA2";
  } else if (refusal != UeSecurity::Refusal::integrity) {
    cause = is_mismatch ? "our capabilities were changed on their way" : "the command names keys that we do not have";
    advice_ = "the core's log may say why";
  }
  report_failure(state_, cause, std::nullopt);
}

void Ue::procedure_timed_out() {
  if (state_ == State::detaching && connection_ == Connection::connected && ++attempts_ < max_attempts) {
    return start_detach();  // 5.5.2.2.4 c.
  }
  if (state_ == State::requesting_service && !answers_paging_) ++service_attempts_;  // 5.6.1.6 c.
  release_locally();
  abort_procedure("no answer in time");
}

// The abnormal cases of 5.5.1.2.6, 5.5.2.2.4, 5.5.3.2.6 and 5.6.1.6.
void Ue::abort_procedure(const std::string& cause, Duration back_off) {
  const State procedure = state_;
  if (procedure == State::deregistered || procedure == State::registered) return;
  if (procedure == State::detaching) return deregister();
  procedure_timer_.stop();
  await_release();

  if (procedure == State::requesting_service) {
    state_ = State::registered;
    const Duration wait = service_attempts_ >= max_attempts ? t3325 : service_request_pause;
    t3325_.start(wait);
    return report_failure(procedure, cause, wait);
  }
  const bool is_last = ++attempts_ >= max_attempts;
  const Duration wait = std::max<Duration>(back_off, is_last ? t3402_value_.value_or(default_t3402) : t3411);
  retry_timer_.start(wait);
  if (is_last) attempts_ = 0;  // The standard resets it when T3402 expires, and nothing counts before then.
  if (procedure == State::attaching) {
    deregister();
    if (is_last) forget_identity();
  } else {
    state_ = State::registered;
    if (is_last) update_ = std::max(update_, Update::required);
  }
  report_failure(procedure, cause, wait);
}

// `wait` is absent while the procedure may still succeed.
void Ue::report_failure(State procedure, const std::string& cause, std::optional<Duration> wait) {
  std::string_view state = "attach_failed";
  std::string_view name = "attach";
  if (procedure == State::updating) {
    state = "update_failed";
    name = "tracking area update";
  } else if (procedure != State::attaching) {
    state = "service_failed";
    name = procedure == State::requesting_service ? "service request" : "signalling";
  }
  report(
      state,
      fmt::format("{} failed at {}: {}; {}{}", name, stage_, cause, advice_, wait ? "; " + describe_wait(*wait) : ""),
      true);
}

// Enters EMM-DEREGISTERED, with the identity and the keys kept for the next attach.
void Ue::deregister() {
  if (bearers_.pdn() || is_registered()) report("deregistered", "not registered with the core any more");
  state_ = State::deregistered;
  update_ = Update::none;
  has_uplink_data_ = false;
  security_.forget_challenge();
  bearers_.deactivate(BearerSet().set());
  for (Timer* timer : {&procedure_timer_, &authentication_timer_, &t3412_}) timer->stop();
  await_release();
}

// "Delete any GUTI, last visited registered TAI, TAI list and eKSI".
void Ue::forget_identity() {
  guti_.reset();
  last_visited_tai_.reset();
  tai_list_.clear();
  security_.delete_keys();
}

Duration Ue::random_between(Duration least, Duration most) {
  return least + Duration(random_() % (most - least).count());
}

}  // namespace lte_relay::nas
