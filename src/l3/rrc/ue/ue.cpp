// Idle mode, NAS, and the way into and out of a connection.
#include "l3/rrc/ue/ue.hpp"

#include <fmt/core.h>

#include <utility>

#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;
using per::View;

// The physical layer indicates its state once a frame (TS 36.213 4.2.1).
constexpr int sync_indication_ms = 10;

}  // namespace

Ue::Ue(UeSettings settings, nas::Ue& nas) : settings_(std::move(settings)), nas_(nas), random_(settings_.seed) {}

std::optional<Command> Ue::next_command() {
  serve_nas();
  if (commands_.empty()) return std::nullopt;
  Command command = std::move(commands_.front());
  commands_.pop_front();
  return command;
}

const SystemInformation& Ue::information() const {
  return context_ && context_->dedicated_information ? *context_->dedicated_information : *broadcast_;
}

UeTimers Ue::timers() const { return context_ && context_->timers ? *context_->timers : information().timers; }

DedicatedConfig Ue::defaults() const { return default_config(information(), settings_.category); }

void Ue::report(std::string_view state, std::string text, bool warning) {
  commands_.emplace_back(nas::Report{state, std::move(text), warning});
}

void Ue::advance(nas::Duration elapsed) {
  now_ = now_ + elapsed.count();
  if (t300_.expired(now_)) {
    const std::string_view silence = "no RRCConnectionSetup came within T300";
    report("attach_failed", fmt::format("RRC setup failed: {}", access_failure_.empty() ? silence : access_failure_),
           true);
    go_idle(nas::ReleaseCause::not_established);
  }
  monitor_radio_link();
  if (t310_.expired(now_)) link_failed("the cell's control channel has been too weak for T310");
  if (t311_.expired(now_)) give_up_reestablishment("no suitable cell was found within T311");
  if (t301_.expired(now_)) give_up_reestablishment("no answer came within T301");
  if (release_timer_.expired(now_)) go_idle(*context_->release_cause);
  nas_.advance(elapsed);
}

void Ue::cell_found(const Cell& cell) { broadcast_ = {.config = {.cell = cell}}; }

void Ue::cell_lost() {
  if (!broadcast_) return;
  network_.reset();
  if (state_ == State::connected) {
    link_failed("the cell is gone");
  } else if (state_ == State::reestablishing) {
    give_up_reestablishment("the cell is gone");
  } else if (state_ == State::connecting) {
    go_idle(nas::ReleaseCause::not_established);
  } else if (state_ == State::idle) {
    nas_.camp_on(std::nullopt);
  }
  broadcast_.reset();
  has_sib1_ = has_sib2_ = false;
  rsrp_dbm_.reset();
  is_in_sync_ = true;
}

void Ue::sync_changed(bool in_sync) {
  if (std::exchange(is_in_sync_, in_sync) != in_sync) sync_changed_at_ = now_;
  monitor_radio_link();
}

// 5.3.11.1 and 5.3.11.2. The physical layer reports only changes, so the consecutive indications are counted by time.
void Ue::monitor_radio_link() {
  if (state_ != State::connected) return;
  const std::int64_t indications = 1 + (now_ - sync_changed_at_) / sync_indication_ms;
  if (is_in_sync_ && indications >= timers().n311) t310_.stop();
  if (!is_in_sync_ && indications >= timers().n310 && !t310_.is_running()) t310_.start(now_, timers().t310);
}

// Every message is taken as it comes, so a change needs neither the value tag nor a paging to be noticed (5.2.1.3).
void Ue::bcch_received(std::span<const Byte> message) {
  if (!broadcast_) return;
  const SystemInformation before = *broadcast_;
  const bool was_complete = has_sib1_ && has_sib2_;
  const SibKind kind = read_system_information(message, *broadcast_);
  has_sib1_ = has_sib1_ || kind == SibKind::sib1;
  has_sib2_ = has_sib2_ || kind == SibKind::sib2;
  if (!has_sib1_ || !has_sib2_ || (was_complete && before == *broadcast_)) return;
  if (!context_ || !context_->dedicated_information) apply_system_information();
  if (state_ == State::idle || state_ == State::reselecting) select_cell();
}

void Ue::apply_system_information() {
  commands_.emplace_back(ApplySystemInformation{information(), defaults().physical.link});
}

void Ue::select_cell() {
  const auto selection = select_network(*broadcast_, rsrp_dbm_, settings_.selection);
  const int pci = broadcast_->config.cell.pci.value;
  if (const auto* why = std::get_if<std::string>(&selection)) {
    network_.reset();
    commands_.emplace_back(LeaveCell{fmt::format("cell selection failed at cell {}: {}", pci, *why)});
  } else if (const auto& network = std::get<SelectedNetwork>(selection); network != network_) {
    network_ = network;
    report("camped", fmt::format("camped on cell {} of PLMN {}, tracking area {}", pci, to_string(network.tai.plmn),
                                 network.tai.tac));
  }
  if (state_ == State::idle) nas_.camp_on(network_ ? std::optional(network_->tai) : std::nullopt);
  if (state_ == State::reselecting && network_) request_reestablishment();
}

// 5.3.2.3
void Ue::pcch_received(std::span<const Byte> message) {
  const std::optional<Value> decoded = per::decode(pcch_message, message);
  if (!decoded || state_ != State::idle || !network_) return;
  for (const View record : (*decoded)["message.c1.paging.pagingRecordList"].elements()) {
    if (!record["cn-Domain"].is("ps")) continue;
    if (const View s_tmsi = record["ue-Identity.s-TMSI"]) {
      nas_.paged(nas::STmsi{static_cast<std::uint8_t>(s_tmsi["mmec"].number()),
                            static_cast<std::uint32_t>(s_tmsi["m-TMSI"].wide_number())});
    } else if (const View digits = record["ue-Identity.imsi"]) {
      nas::Imsi imsi;
      for (const View digit : digits.elements()) imsi.digits += static_cast<char>('0' + digit.number());
      nas_.paged(imsi);
    }
  }
}

void Ue::serve_nas() {
  while (std::optional<nas::Output> output = nas_.next_output()) {
    if (auto* request = std::get_if<nas::Establish>(&*output)) {
      establish(std::move(*request));
    } else if (auto* message = std::get_if<nas::Send>(&*output)) {
      transfer(std::move(message->pdu));
    } else if (const auto* local = std::get_if<nas::ReleaseLocally>(&*output)) {
      drop_connection();
      if (local->bar_cell) commands_.emplace_back(LeaveCell{"the cell's network has failed authentication"});
    } else if (auto* change = std::get_if<nas::PdnChanged>(&*output)) {
      commands_.emplace_back(std::move(*change));
    } else {
      commands_.emplace_back(std::get<nas::Report>(std::move(*output)));
    }
  }
}

// 5.6.2, and ULInformationTransfer in 6.2.2. NAS repeats what is lost, by its own timers.
void Ue::transfer(std::vector<Byte> nas_pdu) {
  constexpr std::size_t most_waiting = 8;
  if (!context_) return;
  const int srb = context_->bearers.signalling.contains(2) ? 2 : 1;
  if (context_->srbs.contains(srb)) {
    send(information_transfer(nas_pdu), srb);
  } else if (context_->waiting_nas.size() < most_waiting) {
    context_->waiting_nas.push_back(std::move(nas_pdu));
  }
}

// 5.3.3.2
void Ue::establish(nas::Establish request) {
  drop_connection();
  if (!network_) return nas_.connection_released(nas::ReleaseCause::not_established);
  if (const int wait_ms = access_.barred_for(request.cause, broadcast_->access, now_, random_); wait_ms > 0) {
    report("barred", fmt::format("the cell bars our access for {:.1f} s", wait_ms / 1e3), true);
    return nas_.connection_released(nas::ReleaseCause::barred, nas::Duration{wait_ms});
  }
  request_ = std::move(request);
  access_failure_.clear();
  state_ = State::connecting;
  t300_.start(now_, timers().t300);
  commands_.emplace_back(ApplyConfig{defaults()});
  commands_.emplace_back(SendOnCcch{connection_request(request_, random_())});
  report("random_access", "asking for an RRC connection");
}

void Ue::ccch_received(Rnti rnti, std::span<const Byte> message) {
  const std::optional<Value> decoded = per::decode(dl_ccch_message, message);
  if (!decoded) return;
  const View c1 = (*decoded)["message.c1"];
  const View setup = c1["rrcConnectionSetup.criticalExtensions.c1.rrcConnectionSetup-r8"];
  const View reject = c1["rrcConnectionReject.criticalExtensions.c1.rrcConnectionReject-r8"];
  const View reestablishment = c1["rrcConnectionReestablishment.criticalExtensions.c1.rrcConnectionReestablishment-r8"];
  if (state_ == State::connecting && setup) {
    connection_setup(rnti, c1.chosen()["rrc-TransactionIdentifier"].number(), setup);
  } else if (state_ == State::connecting && reject) {
    connection_rejected(reject);
  } else if (state_ == State::reestablishing && reestablishment) {
    reestablish(rnti, c1.chosen()["rrc-TransactionIdentifier"].number(), reestablishment);
  } else if (state_ == State::reestablishing && c1["rrcConnectionReestablishmentReject"]) {
    give_up_reestablishment("the eNB does not know us any more");
  }
}

// 5.3.3.4
void Ue::connection_setup(Rnti rnti, int transaction, View body) {
  t300_.stop();
  context_ = {.rnti = rnti, .pci = broadcast_->config.cell.pci, .config = defaults()};
  const View resources = body["radioResourceConfigDedicated"];
  Proposal proposal = propose(resources, false);
  proposal.refusal.unless(proposal.bearers.signalling.contains(1), "a connection without SRB1");
  if (proposal.refusal) {
    report("attach_failed", fmt::format("RRC setup failed: we cannot comply with {}", proposal.refusal.what()), true);
    return go_idle(nas::ReleaseCause::not_established);
  }
  state_ = State::connected;
  apply(std::move(proposal), resources);
  send(setup_complete(transaction, request_, network_->index, network_->tai.plmn, settings_.needs_un));
  report("connected", fmt::format("connected with RNTI {:#06x}", rnti.value));
  nas_.connection_established();
}

// 5.3.3.8
void Ue::connection_rejected(View body) {
  const int seconds = body["waitTime"].number();
  access_.wait_until(now_ + 1000 * seconds);
  report("attach_failed",
         fmt::format("RRC setup failed: the eNB rejects us for {} s; it may be full, or have no link to its core",
                     seconds),
         true);
  go_idle(nas::ReleaseCause::barred, std::chrono::seconds(seconds));
}

// While T300 or T301 runs, the MAC goes on trying (5.3.11.3).
void Ue::random_access_failed(std::string_view why) {
  access_failure_ = why;
  if (state_ == State::connected) link_failed(why);
}

void Ue::max_retransmissions_reached() {
  if (state_ == State::connected) link_failed("RLC has reached maxRetxThreshold");
}

// 5.3.13
void Ue::uplink_resources_released() {
  if (state_ != State::connected) return;
  procedures::LinkConfig& link = context_->config.physical.link;
  link.csi.periodic.reset();
  link.csi.aperiodic.reset();
  link.srs.reset();
  link.sr.reset();
}

// 5.3.12
void Ue::drop_connection() {
  if (state_ == State::idle) return;
  for (l2::Timer* timer : {&t300_, &t301_, &t310_, &t311_, &release_timer_}) timer->stop();
  commands_.emplace_back(ResetMac{});
  if (context_) {
    release_un();
    for (const auto& [identity, srb] : context_->bearers.signalling) commands_.emplace_back(ReleaseBearer{identity});
    for (const auto& [identity, drb] : context_->bearers.data) commands_.emplace_back(ReleaseBearer{drb.lcid});
  }
  context_.reset();
  state_ = State::idle;
}

// Broadcast holds again once a relay node has no Un subframes (5.2.1.1).
void Ue::release_un() {
  context_->un.reset();
  if (std::exchange(context_->dedicated_information, std::nullopt) && broadcast_) apply_system_information();
}

void Ue::go_idle(nas::ReleaseCause cause, nas::Duration wait) {
  drop_connection();
  if (!network_) nas_.camp_on(std::nullopt);
  nas_.connection_released(cause, wait);
  if (network_) select_cell();  // Its system information may have changed meanwhile.
}

// 5.3.11.3 and 5.3.7.2
void Ue::link_failed(std::string_view why, std::string_view cause) {
  if (context_->release_cause) return go_idle(*context_->release_cause);
  report("link_failure", fmt::format("the RRC connection has failed: {}", why), true);
  if (!context_->security) return go_idle(nas::ReleaseCause::connection_failure);
  t310_.stop();
  t311_.start(now_, timers().t311);
  state_ = State::reselecting;
  reestablishment_cause_ = cause;
  commands_.emplace_back(ResetMac{});
  context_->srbs.clear();
  context_->awaits_resumption = true;
  release_un();
  if (network_) select_cell();
}

// 5.3.7.3 and 5.3.7.4
void Ue::request_reestablishment() {
  t311_.stop();
  if (!settings_.downlink_earfcn || !settings_.downlink_earfcn(broadcast_->band)) {
    return give_up_reestablishment(fmt::format(
        "its keys need the EARFCN, and the radio's carrier is not given or not in band {}", broadcast_->band));
  }
  state_ = State::reestablishing;
  t301_.start(now_, timers().t301);
  context_->config = defaults();
  const FormerIdentity identity{
      context_->rnti, context_->pci,
      context_->security->short_mac_i(broadcast_->cell_identity, context_->pci, context_->rnti)};
  commands_.emplace_back(ApplyConfig{context_->config});
  commands_.emplace_back(SendOnCcch{reestablishment_request(identity, reestablishment_cause_)});
  report("random_access", "asking to re-establish the RRC connection");
}

// 5.3.7.5
void Ue::reestablish(Rnti rnti, int transaction, View body) {
  const View resources = body["radioResourceConfigDedicated"];
  Proposal proposal = propose(resources, false);
  proposal.refusal.unless(!resources["drb-ToAddModList"] && !resources["drb-ToReleaseList"],
                          "data bearers before SRB2");
  const std::optional<int> earfcn = settings_.downlink_earfcn(broadcast_->band);
  proposal.refusal.unless(earfcn.has_value(), "a change of band");
  if (proposal.refusal)
    return give_up_reestablishment(fmt::format("we cannot comply with {}", proposal.refusal.what()));

  t301_.stop();
  context_->rnti = rnti;
  context_->pci = broadcast_->config.cell.pci;
  context_->security->change_cell(body["nextHopChainingCount"].number(), context_->pci, *earfcn);
  apply(std::move(proposal), resources);
  state_ = State::connected;
  send(bare_response("rrcConnectionReestablishmentComplete", transaction));
  report("connected", fmt::format("the connection is re-established, with RNTI {:#06x}", rnti.value));
  nas_.camp_on(network_->tai);
}

void Ue::give_up_reestablishment(std::string_view why) {
  report("idle", fmt::format("the connection is not re-established: {}", why), true);
  go_idle(nas::ReleaseCause::connection_failure);
}

}  // namespace lte_relay::rrc
