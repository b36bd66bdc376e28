// The MME's side of NAS security, and of the procedures of a UE that is attached (TS 24.301 4.4, 5.5.2, 5.5.3, 5.6.1).
#include "l3/epc/mme.hpp"

namespace lte_relay::epc {
namespace {

using namespace nas;

std::optional<EmmMessage> decode_uplink(std::span<const Byte> plain) {
  return decode_emm(plain, security::Direction::uplink);
}

template <typename Message>
const Message* as(const std::optional<EmmMessage>& message) {
  return message ? std::get_if<Message>(&*message) : nullptr;
}

// Whose context the first message of a connection says that it is protected with.
std::optional<STmsi> sender_named_in(std::span<const Byte> plain) {
  const std::optional<EmmMessage> message = decode_uplink(plain);
  if (const auto* update = as<TrackingAreaUpdateRequest>(message)) return update->old_guti.s_tmsi();
  const auto* detach = as<UeDetachRequest>(message);
  const Guti* guti = detach != nullptr ? std::get_if<Guti>(&detach->identity) : nullptr;
  return guti != nullptr ? std::optional(guti->s_tmsi()) : std::nullopt;
}

}  // namespace

std::optional<int> Mme::subscriber_with(const STmsi& s_tmsi) const {
  const auto found = by_m_tmsi_.find(s_tmsi.m_tmsi);
  if (s_tmsi.mme_code != mme_code || found == by_m_tmsi_.end()) return std::nullopt;
  return ues_[found->second].session.state == Session::State::attached ? std::optional(found->second) : std::nullopt;
}

void Mme::receive_nas(Connection& connection, std::span<const Byte> pdu, std::optional<STmsi> s_tmsi) {
  const SecurityHeader header = security_header_of(pdu);
  if (header == SecurityHeader::ciphered_new_context && connection.attach &&
      connection.attach->awaits == Attach::Awaits::security_mode) {
    return complete_security_mode(connection, pdu);
  }
  const std::span<const Byte> unchecked = header == SecurityHeader::plain ? pdu : payload_of(pdu);
  std::optional<int> subscriber = connection.subscriber;
  if (!subscriber && !connection.attach) {
    if (const auto named = sender_named_in(unchecked)) s_tmsi = named;
    if (s_tmsi) subscriber = subscriber_with(*s_tmsi);
  }
  if (header == SecurityHeader::service_request) return serve(connection, pdu, subscriber);

  if (const auto plain = subscriber ? ues_[*subscriber].security->unprotect(pdu) : std::nullopt) {
    bind(connection, *subscriber);
    receive_verified(connection, *plain);
  } else if (!connection.subscriber) {
    receive_unverified(connection, {unchecked.begin(), unchecked.end()});
  }
}

// 4.4.4.3: until the exchange of messages is secure, these are acted on whatever their MAC is.
void Mme::receive_unverified(Connection& connection, const Bytes& plain) {
  const std::optional<EmmMessage> message = decode_uplink(plain);
  if (const auto* request = as<AttachRequest>(message)) return begin_attach(connection, *request);
  if (as<TrackingAreaUpdateRequest>(message) != nullptr) {
    return refuse(connection, TrackingAreaUpdateReject{EmmCause::ue_identity_cannot_be_derived});
  }
  if (const auto* request = as<UeDetachRequest>(message)) return detach(connection, *request);
  if (message && connection.attach) continue_attach(connection, *message);
}

void Mme::receive_verified(Connection& connection, const Bytes& plain) {
  const auto awaits = [&](Attach::Awaits answer) { return connection.attach && connection.attach->awaits == answer; };
  if (const std::optional<EsmMessage> esm = decode_esm(plain)) {
    const auto* information = std::get_if<EsmInformationResponse>(&esm->body);
    if (information != nullptr && awaits(Attach::Awaits::esm_information)) {
      if (information->apn) connection.attach->pdn.apn = information->apn;
      accept_attach(connection);
    } else if (std::holds_alternative<PdnConnectivityRequest>(esm->body)) {
      send_nas(connection,
               encode(EsmMessage{0, esm->pti, PdnConnectivityReject{EsmCause::service_option_not_supported}}));
    }
    return;
  }
  const std::optional<EmmMessage> message = decode_uplink(plain);
  if (const auto* request = as<AttachRequest>(message)) return begin_attach(connection, *request);
  if (const auto* request = as<UeDetachRequest>(message)) return detach(connection, *request);
  if (as<AttachComplete>(message) != nullptr && awaits(Attach::Awaits::completion)) return complete_attach(connection);
  if (const auto* request = as<TrackingAreaUpdateRequest>(message); request != nullptr && !connection.attach) {
    return update_tracking_area(connection, *request);
  }
  if (const auto* unreadable = as<Unreadable>(message)) {
    send_nas(connection, encode(EmmStatus{unreadable->is_known_type ? EmmCause::invalid_mandatory_information
                                                                    : EmmCause::message_type_not_implemented}));
  }
}

void Mme::serve(Connection& connection, std::span<const Byte> pdu, std::optional<int> subscriber) {
  if (connection.attach) return;
  if (!subscriber || !ues_[*subscriber].security->accept_service_request(pdu)) {
    if (!connection.subscriber) refuse(connection, ServiceReject{EmmCause::ue_identity_cannot_be_derived});
    return;
  }
  bind(connection, *subscriber);
  set_up_context(connection, ues_[*subscriber].security->receive_count - 1);
}

// The GUTI stays, so no answer is due. A new connection that gets no bearer is released by open().
void Mme::update_tracking_area(Connection& connection, const TrackingAreaUpdateRequest& request) {
  Ue& ue = ues_[*connection.subscriber];
  ue.tai = connection.tai;
  send_nas(connection, encode(TrackingAreaUpdateAccept{.t3412 = GprsTimer{t3412},
                                                       .tai_list = TaiList{ue.tai},
                                                       .bearer_status = BearerSet().set(default_bearer)}));
  const bool has_bearer = ue.session.downlink.teid != 0 || connection.context_timer.is_running();
  if ((request.update_type & TrackingAreaUpdateRequest::active_flag) != 0 && !has_bearer) {
    set_up_context(connection, ue.security->receive_count - 1);
  }
}

// A request that is not verified is answered, but detaches nobody.
void Mme::detach(Connection& connection, const UeDetachRequest& request) {
  constexpr int imsi_detach = 2;  // From circuit-switched services alone.
  if ((request.detach_type & UeDetachRequest::switch_off_flag) == 0) send_nas(connection, encode(DetachAccept{}));
  if (request.detach_type == imsi_detach) return;
  if (connection.subscriber) {
    ues_[*connection.subscriber].session = {};
    report("ue_detached", *connection.subscriber, "has detached");
  }
  release(connection, s1::cause::detach);
}

void Mme::send_nas(Connection& connection, const Bytes& plain) {
  client_.send(connection.enb,
               s1::DownlinkNasTransport{
                   connection.ids, connection.subscriber
                                       ? ues_[*connection.subscriber].security->protect(SecurityHeader::ciphered, plain)
                                       : plain});
}

void Mme::refuse(Connection& connection, const EmmMessage& reject, s1::Cause cause) {
  send_nas(connection, encode(reject));
  release(connection, cause);
}

}  // namespace lte_relay::epc
