// The signalling connection, the timers, and the choice of the next procedure.
#include "l3/nas/ue.hpp"

#include <utility>

namespace lte_relay::nas {
namespace {

using namespace std::chrono_literals;

// Table 10.2.1.
constexpr Duration t3410 = 15s;  // T3421 and T3430 are as long.
constexpr Duration t3417 = 5s;
constexpr Duration t3440 = 10s;

// Where RRC does not know how long access stays barred.
constexpr Duration least_barring = 1s;

}  // namespace

Ue::Ue(UeSettings settings, security::Usim usim, std::uint32_t seed)
    : settings_(std::move(settings)),
      security_(std::move(usim), settings_.capability),
      bearers_(settings_.apn),
      random_(seed) {}

std::optional<Output> Ue::next_output() {
  if (outputs_.empty()) return std::nullopt;
  std::optional<Output> output = std::move(outputs_.front());
  outputs_.pop_front();
  return output;
}

void Ue::advance(Duration elapsed) {
  security_.advance(elapsed);
  for (Timer* timer : {&retry_timer_, &t3325_, &t3346_, &access_barred_}) timer->advance(elapsed);
  for (Ban& each : bans_) each.timer.advance(elapsed);
  std::erase_if(bans_, [](const Ban& each) { return !each.timer.is_running(); });

  if (t3412_.advance(elapsed)) update_ = std::max(update_, Update::periodic);
  if (t3440_.advance(elapsed)) release_locally();
  if (procedure_timer_.advance(elapsed)) procedure_timed_out();
  if (authentication_timer_.advance(elapsed)) distrust_network();
  proceed();
}

void Ue::camp_on(const std::optional<Tai>& tai) {
  has_cell_ = tai.has_value();
  if (tai && *tai != tai_) {
    tai_ = *tai;
    // A new tracking area starts afresh (5.2.2.3.3, 5.5.1.2.6 e, 5.5.3.2.6 e).
    attempts_ = 0;
    retry_timer_.stop();
    if (state_ == State::attaching || state_ == State::updating) {
      if (state_ == State::updating) update_ = std::max(update_, Update::required);
      state_ = state_ == State::attaching ? State::deregistered : State::registered;
      procedure_timer_.stop();
      release_locally();
    }
  }
  proceed();
}

bool Ue::is_allowed(const Tai& tai) const {
  return std::ranges::none_of(bans_, [&](const Ban& each) {
    return each.scope == Ban::Scope::usim || each.tai == tai ||
           (each.scope == Ban::Scope::plmn && each.tai.plmn == tai.plmn);
  });
}

void Ue::connection_established() {
  if (connection_ != Connection::establishing) return;
  connection_ = Connection::connected;
  t3412_.stop();
  stage_ = "the request";
  advice_ = "check that the eNB reaches its core, and that the core knows " + settings_.section + ".imsi";
  if (switches_off_) deregister();
  proceed();
}

void Ue::connection_released(ReleaseCause cause, Duration wait) {
  if (connection_ == Connection::idle) return;
  const bool was_connected = connection_ == Connection::connected;
  enter_idle();

  if (cause == ReleaseCause::barred && state_ != State::detaching) {
    // This counts as no attempt (5.5.1.2.6 a, 5.5.3.2.6 a, 5.6.1.6 a).
    wait = std::max(wait, least_barring);
    access_barred_.start(wait);
    procedure_timer_.stop();
    advice_ = "an eNB does so when it is full, or has no core";
    report_failure(state_, "the eNB refuses access", wait);
    state_ = is_registered() ? State::registered : State::deregistered;
  } else {
    abort_procedure(was_connected ? "the connection ended without an answer" : "no RRC connection came about");
  }
  if (state_ == State::registered) {  // 5.5.3.2.2 e and i.
    if (cause == ReleaseCause::load_balancing) update_ = Update::load_balancing;
    if (cause == ReleaseCause::connection_failure && was_connected) update_ = std::max(update_, Update::recovery);
  }
  proceed();
}

void Ue::radio_bearers_changed(BearerSet bearers) {
  if (connection_ != Connection::connected) return;
  const BearerSet expected = radio_bearers_.any() ? radio_bearers_ : bearers_.active();
  radio_bearers_ = bearers;
  if (bearers.none()) return await_release();

  security_.radio_bearers_established();
  bearers_.deactivate(expected & ~bearers);
  has_uplink_data_ = false;
  if (is_registered()) t3440_.stop();
  if (state_ == State::requesting_service) {  // 5.6.1.4.
    state_ = State::registered;
    procedure_timer_.stop();
    service_attempts_ = 0;
    if (update_ <= Update::recovery) update_ = Update::none;  // The network has just heard from us.
  }
  proceed();
}

void Ue::receive(std::span<const Byte> pdu) {
  if (connection_ != Connection::connected || switches_off_) return;  // 5.5.2.2.4 d and e.
  if (security_header_of(pdu) == SecurityHeader::integrity_new_context) {
    handle_security_mode_command(pdu);
  } else if (const auto received = security_.receive(pdu)) {
    if (const auto message = decode_emm(received->message, security::Direction::downlink)) {
      dispatch(*message, received->is_protected);
    } else {
      handle_esm(received->message);
    }
  }
  proceed();
}

// 5.6.2.2.1.
void Ue::paged(const STmsi& identity) {
  if (state_ != State::registered || connection_ != Connection::idle || !guti_ || identity != guti_->s_tmsi()) return;
  is_paged_ = true;
  t3346_.stop();
  proceed();
  is_paged_ = false;  // If we cannot answer at once, the network pages again.
}

// 5.6.2.2.2: the network has lost what it knew of us.
void Ue::paged(const Imsi& identity) {
  if (identity != settings_.imsi || !is_registered() || connection_ == Connection::connected) return;
  release_locally();
  deregister();
  forget_identity();
  t3346_.stop();
  retry_timer_.stop();
  proceed();
}

void Ue::request_service() {
  has_uplink_data_ = is_registered() && radio_bearers_.none();
  proceed();
}

void Ue::detach(bool switch_off) {
  wants_service_ = false;
  switches_off_ = switch_off;
  if (connection_ == Connection::establishing) release_locally();
  const bool can_signal = connection_ == Connection::connected || (is_registered() && has_cell_ && is_allowed(tai_));
  if (state_ != State::deregistered && can_signal) {
    attempts_ = 0;
    start_detach();
  } else {
    deregister();
  }
  proceed();
}

bool Ue::is_registered() const {
  return state_ == State::registered || state_ == State::updating || state_ == State::requesting_service;
}

// Ends every call from outside: draws the consequences of what has changed.
void Ue::proceed() {
  // Without its keys (4.4.3.5) or its only PDN connection (6.4.4.6), a UE must attach again.
  if (security_.is_exhausted()) {
    release_locally();
    deregister();
    forget_identity();
  } else if (is_registered() && !bearers_.pdn()) {
    deregister();
    retry_timer_.start(t3411);
  }
  if (bearers_.take_change()) outputs_.emplace_back(PdnChanged{bearers_.pdn()});
  if (wants_service_ && has_cell_ && is_allowed(tai_)) start_next_procedure();
}

void Ue::start_next_procedure() {
  const bool is_idle = connection_ == Connection::idle;
  const bool may_connect = is_idle && (is_paged_ || (!access_barred_.is_running() && !t3346_.is_running()));
  if (state_ == State::deregistered && may_connect && !retry_timer_.is_running()) return start_attach();
  if (state_ != State::registered) return;

  if (is_in_tai_list()) {
    last_visited_tai_ = tai_;
  } else {
    update_ = std::max(update_, Update::required);
  }
  const bool needs_service = is_paged_ || (has_uplink_data_ && !t3325_.is_running());
  if (may_connect && needs_service && update_ < Update::required) return start_service_request();
  const bool may_signal = may_connect || (connection_ == Connection::connected && !t3440_.is_running());
  if (update_ != Update::none && may_signal && (is_paged_ || !retry_timer_.is_running())) start_update();
}

void Ue::begin(State procedure, const EmmMessage& request, EstablishmentCause cause) {
  begin(procedure);
  if (connection_ == Connection::connected) return send(request);
  establish(cause, security_.protect_initial(request));
}

void Ue::begin(State procedure) {
  state_ = procedure;
  procedure_timer_.start(procedure == State::requesting_service ? t3417 : t3410);
  t3440_.stop();
}

// 5.3.1.1.
void Ue::establish(EstablishmentCause cause, Bytes pdu) {
  Establish request{.cause = cause, .pdu = std::move(pdu)};
  if (guti_ && update_ != Update::load_balancing) {
    if (is_in_tai_list()) {
      request.s_tmsi = guti_->s_tmsi();
    } else {
      request.registered_mme = guti_->mme;
    }
  }
  outputs_.emplace_back(std::move(request));
  connection_ = Connection::establishing;
  stage_ = "RRC connection setup";
  advice_ = "check that the eNB hears us: the uplink's carrier, gain and timing";
}

void Ue::send(const EmmMessage& message) { outputs_.emplace_back(Send{security_.protect(encode(message))}); }

// 5.3.1.2. We use T3440 whenever a connection has no purpose left, so that no network can keep us waiting in it.
void Ue::await_release() {
  if (connection_ == Connection::connected) t3440_.start(t3440);
}

void Ue::release_locally(bool bar_cell) {
  if (connection_ == Connection::idle) return;
  outputs_.emplace_back(ReleaseLocally{bar_cell});
  enter_idle();
}

void Ue::enter_idle() {
  const bool was_connected = connection_ == Connection::connected;
  connection_ = Connection::idle;
  security_.connection_ended(was_connected);
  radio_bearers_.reset();
  authentication_timer_.stop();
  t3440_.stop();
  if (was_connected && is_registered()) t3412_.start(t3412_value_);
}

void Ue::report(std::string_view state, std::string text, bool warning) {
  outputs_.emplace_back(Report{state, std::move(text), warning});
}

bool Ue::is_in_tai_list() const { return std::ranges::find(tai_list_, tai_) != tai_list_.end(); }

EpsMobileIdentity Ue::identity() const { return guti_ ? EpsMobileIdentity(*guti_) : EpsMobileIdentity(settings_.imsi); }

}  // namespace lte_relay::nas
