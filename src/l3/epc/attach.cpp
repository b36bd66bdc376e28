// The MME's side of the attach (TS 24.301 5.5.1.2). Every attach has an authentication and new keys.
#include <fmt/core.h>

#include <algorithm>

#include "l3/epc/mme.hpp"
#include "l3/security/big_endian.hpp"
#include "l3/security/key_derivation.hpp"
#include "l3/security/usim.hpp"

namespace lte_relay::epc {
namespace {

using namespace nas;

constexpr int max_questions = 5;

// 9.9.3.36, from the UE network capability (9.9.3.34) and the MS network capability (TS 24.008 10.5.5.12).
Bytes security_capability(const AttachRequest& request) {
  constexpr std::size_t with_umts = 4;  // The octets for EEA, EIA, UEA and UIA.
  Bytes capability = request.ue_network_capability;
  const Bytes gprs = request.ms_network_capability.value_or(Bytes{});
  const Byte gea = gprs.size() < 2 ? 0 : (gprs[0] & 0x80) >> 1 | (gprs[1] >> 1 & 0x3f);
  capability.resize(capability.size() > 2 || gea != 0 ? with_umts : 2);
  if (capability.size() == with_umts) capability.back() &= 0x7f;  // The request has UCS2 there.
  if (gea != 0) capability.push_back(gea);
  return capability;
}

// S1AP leaves out algorithm 0.
s1::SecurityCapabilities algorithms_of(const AttachRequest& request) {
  const auto first_three = [](Byte octet) { return static_cast<std::uint16_t>((octet & 0x70) << 9); };
  return {first_three(request.ue_network_capability[0]), first_three(request.ue_network_capability[1])};
}

template <typename Algorithm>
std::optional<Algorithm> choose(const std::vector<Algorithm>& wanted, Byte offered) {
  const auto is_offered = [&](Algorithm each) { return (offered << static_cast<int>(each) & 0x80) != 0; };
  const auto found = std::ranges::find_if(wanted, is_offered);
  return found != wanted.end() ? std::optional(*found) : std::nullopt;
}

}  // namespace

void Mme::ask(Connection& connection, Attach::Awaits answer, Bytes question) {
  connection.attach->awaits = answer;
  connection.attach->question = std::move(question);
  connection.attach->attempts = 0;
  repeat_question(connection);
}

void Mme::repeat_question(Connection& connection) {
  Attach& attach = *connection.attach;
  if (++attach.attempts > max_questions) return release(connection, s1::cause::nas_unspecified);
  attach.timer.start(answer_time);
  if (attach.awaits == Attach::Awaits::security_mode) {
    send_nas(connection, attach.security.protect(SecurityHeader::integrity_new_context, attach.question));
  } else if (attach.awaits == Attach::Awaits::completion && attach.attempts == 1) {
    set_up_context(connection, attach.k_enb_count,
                   ues_[attach.subscriber].security->protect(SecurityHeader::ciphered, attach.question));
  } else {
    send_nas(connection, attach.question);
  }
}

void Mme::begin_attach(Connection& connection, const AttachRequest& request) {
  if (connection.subscriber) {  // It starts again without security.
    Ue& ue = ues_[*connection.subscriber];
    ue.session = {};
    ue.connection.reset();
    update_gateway(*std::exchange(connection.subscriber, std::nullopt));
    connection.context_timer.stop();
  }
  const std::optional<EsmMessage> esm = decode_esm(request.esm_message);
  const auto* pdn = esm ? std::get_if<PdnConnectivityRequest>(&esm->body) : nullptr;
  if (pdn == nullptr || request.ue_network_capability.size() < 2) {
    return refuse(connection, AttachReject{EmmCause::invalid_mandatory_information});
  }
  connection.attach = {.request = request, .pti = esm->pti, .pdn = *pdn};
  if (const auto* imsi = std::get_if<Imsi>(&request.identity)) return identify(connection, *imsi);
  ask(connection, Attach::Awaits::identity, encode(IdentityRequest{}));
}

void Mme::continue_attach(Connection& connection, const EmmMessage& message) {
  const Attach::Awaits awaits = connection.attach->awaits;
  if (const auto* answer = std::get_if<IdentityResponse>(&message); answer && awaits == Attach::Awaits::identity) {
    return identify(connection, {answer->identity.digits});
  }
  if (const auto* reject = std::get_if<SecurityModeReject>(&message);
      reject && awaits == Attach::Awaits::security_mode) {
    report("attach_refused", connection.attach->subscriber,
           "rejects the security mode with " + to_string(reject->cause), true);
    return release(connection, s1::cause::nas_unspecified);
  }
  if (awaits != Attach::Awaits::authentication) return;
  if (const auto* failure = std::get_if<AuthenticationFailure>(&message)) return resynchronise(connection, *failure);
  if (const auto* response = std::get_if<AuthenticationResponse>(&message))
    command_security_mode(connection, *response);
}

void Mme::identify(Connection& connection, const Imsi& imsi) {
  const auto found = std::ranges::find(settings_.subscribers, imsi, &Subscriber::imsi);
  if (found == settings_.subscribers.end()) {
    client_.report(
        {"attach_refused", fmt::format("core: {} is no subscriber; add it to core.subscribers", imsi.digits), true});
    // Unlike the causes that bar the USIM, this one lets the UE use other networks (TS 29.272 Annex A).
    return refuse(connection, AttachReject{EmmCause::no_suitable_cells_in_tracking_area});
  }
  connection.attach->subscriber = static_cast<int>(found - settings_.subscribers.begin());
  challenge(connection);
}

// TS 33.401 6.1.1. Each vector has the next SEQ, and index 0 (TS 33.102 C.1.1.2).
void Mme::challenge(Connection& connection) {
  constexpr int index_bits = security::SequenceNumbers::index_bits;
  constexpr security::Sqn sqn_mask = (security::Sqn{1} << 48) - 1;
  Attach& attach = *connection.attach;
  const security::Credentials& credentials = settings_.subscribers[attach.subscriber].credentials;
  security::Sqn& sqn = ues_[attach.subscriber].sqn;
  sqn = ((sqn >> index_bits) + 1) << index_bits & sqn_mask;
  for (Byte& byte : attach.rand) byte = draw();
  const security::Autn autn = make_autn(credentials, attach.rand, sqn, security::separation_bit);
  const security::Response response = respond(credentials, attach.rand);
  attach.expected_res = response.res;
  attach.security = {
      .ksi = ((attach.request.ksi & three_bits) + 1) % no_key_available,
      .k_asme = derive_k_asme(response.ck, response.ik, plmn_octets(connection.tai.plmn), std::span(autn).first<6>()),
      .sends = security::Direction::downlink};
  ask(connection, Attach::Awaits::authentication,
      encode(AuthenticationRequest{attach.security.ksi, attach.rand, autn}));
}

// TS 33.102 6.3.5
void Mme::resynchronise(Connection& connection, const AuthenticationFailure& failure) {
  Attach& attach = *connection.attach;
  const auto sqn = failure.auts
                       ? open_auts(settings_.subscribers[attach.subscriber].credentials, attach.rand, *failure.auts)
                       : std::nullopt;
  if (!sqn || std::exchange(attach.has_resynchronised, true)) {
    report("attach_refused", attach.subscriber,
           fmt::format("refuses our challenge with {}; check its k, opc and algorithm", to_string(failure.cause)),
           true);
    return release(connection, s1::cause::authentication_failure);
  }
  ues_[attach.subscriber].sqn = *sqn;
  challenge(connection);
}

void Mme::command_security_mode(Connection& connection, const AuthenticationResponse& response) {
  Attach& attach = *connection.attach;
  // A card with the test algorithm may give more than we compare.
  const std::span res = std::span(response.res).first(std::min(response.res.size(), attach.expected_res.size()));
  if (!security::equal_in_constant_time(res, attach.expected_res)) {
    report("attach_refused", attach.subscriber, "gives a wrong response; check its k, opc and algorithm", true);
    return refuse(connection, AuthenticationReject{}, s1::cause::authentication_failure);
  }
  const auto ciphering = choose(settings_.ciphering, attach.request.ue_network_capability[0]);
  const auto integrity = choose(settings_.integrity, attach.request.ue_network_capability[1]);
  if (!ciphering || !integrity) {
    report("attach_refused", attach.subscriber,
           fmt::format("has no algorithm of core.{}", ciphering ? "integrity" : "ciphering"), true);
    return refuse(connection, AttachReject{EmmCause::ue_security_capabilities_mismatch});
  }
  attach.security.ciphering = *ciphering;
  attach.security.integrity = *integrity;
  ask(connection, Attach::Awaits::security_mode,
      encode(SecurityModeCommand{static_cast<int>(*ciphering), static_cast<int>(*integrity), attach.security.ksi,
                                 security_capability(attach.request)}));
}

void Mme::complete_security_mode(Connection& connection, std::span<const Byte> pdu) {
  Attach& attach = *connection.attach;
  const std::optional<Bytes> plain = attach.security.unprotect(pdu);
  const auto message = plain ? decode_emm(*plain, security::Direction::uplink) : std::nullopt;
  if (!message || !std::holds_alternative<SecurityModeComplete>(*message)) return;
  attach.k_enb_count = attach.security.receive_count - 1;

  bind(connection, attach.subscriber);
  Ue& ue = ues_[attach.subscriber];
  ue.session = {};
  ue.security = attach.security;
  ue.algorithms = algorithms_of(attach.request);
  ue.radio_capability.reset();
  update_gateway(attach.subscriber);
  if (attach.pdn.esm_information_transfer.value_or(0) % 2 == 0) return accept_attach(connection);
  ask(connection, Attach::Awaits::esm_information, encode(EsmMessage{0, attach.pti, EsmInformationRequest{}}));
}

void Mme::accept_attach(Connection& connection) {
  constexpr int combined_attach = 2;
  const Attach& attach = *connection.attach;
  const Subscriber& subscription = settings_.subscribers[attach.subscriber];
  const auto pdn_type = static_cast<PdnType>(attach.pdn.pdn_type & three_bits);
  if (pdn_type == PdnType::ipv6) {
    report("attach_refused", attach.subscriber, "asks for IPv6 alone; have it ask for IPv4", true);
    const EsmMessage reject{0, attach.pti, PdnConnectivityReject{EsmCause::ipv4_only_allowed}};
    return refuse(connection, AttachReject{EmmCause::esm_failure, encode(reject)});
  }
  ActivateDefaultBearerRequest bearer{
      .qos = {subscription.qci},
      .apn = attach.pdn.apn && !attach.pdn.apn->name.empty() ? *attach.pdn.apn : AccessPointName{settings_.apn},
      .address = {security::to_big_endian<4>(subscription.address.value)}};
  if (pdn_type == PdnType::ipv4v6) bearer.cause = EsmCause::ipv4_only_allowed;
  if (settings_.dns) {
    const auto server = security::to_big_endian<4>(settings_.dns->value);
    bearer.options = ProtocolOptions{{ProtocolOption::dns_server_ipv4, {server.begin(), server.end()}}};
  }

  Ue& ue = ues_[attach.subscriber];
  if (ue.m_tmsi) by_m_tmsi_.erase(*ue.m_tmsi);
  do {
    ue.m_tmsi = draw();
  } while (!by_m_tmsi_.try_emplace(*ue.m_tmsi, attach.subscriber).second);
  ue.tai = connection.tai;
  ue.session.state = Session::State::attaching;
  AttachAccept accept{.t3412 = {t3412},
                      .tai_list = {ue.tai},
                      .esm_message = encode(EsmMessage{default_bearer, attach.pti, bearer}),
                      .guti = Guti{{settings_.plmn, mme_group, mme_code}, *ue.m_tmsi}};
  if ((attach.request.attach_type & three_bits) == combined_attach) accept.cause = EmmCause::cs_domain_not_available;
  ask(connection, Attach::Awaits::completion, encode(accept));
}

void Mme::complete_attach(Connection& connection) {
  const int subscriber = *connection.subscriber;
  connection.attach.reset();
  Session& session = ues_[subscriber].session;
  session.state = Session::State::attached;
  update_gateway(subscriber);
  const auto octets = security::to_big_endian<4>(settings_.subscribers[subscriber].address.value);
  report("ue_attached", subscriber,
         fmt::format("has attached{} as {}.{}.{}.{}", session.is_relay ? ", a relay," : "", octets[0], octets[1],
                     octets[2], octets[3]));
}

}  // namespace lte_relay::epc
