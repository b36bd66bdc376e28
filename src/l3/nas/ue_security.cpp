#include "l3/nas/ue_security.hpp"

#include "l3/security/key_derivation.hpp"

namespace lte_relay::nas {
namespace {

constexpr std::chrono::seconds t3416{30};

// The list of 4.4.4.2: what a network may have to send before it can protect anything.
bool may_be_unprotected(std::span<const Byte> octets) {
  const std::optional<EmmMessage> decoded = decode_emm(octets, security::Direction::downlink);
  if (!decoded) return false;
  const EmmMessage* message = &*decoded;
  const auto is_allowed = [](const auto* reject) {
    return reject != nullptr && reject->cause != EmmCause::not_authorized_for_csg;
  };
  if (const auto* request = std::get_if<IdentityRequest>(message)) {
    return (request->identity_type & three_bits) == static_cast<int>(IdentityType::imsi);
  }
  return std::holds_alternative<AuthenticationRequest>(*message) ||
         std::holds_alternative<AuthenticationReject>(*message) || std::holds_alternative<DetachAccept>(*message) ||
         is_allowed(std::get_if<AttachReject>(message)) || is_allowed(std::get_if<TrackingAreaUpdateReject>(message)) ||
         is_allowed(std::get_if<ServiceReject>(message));
}

// A network may add octets for the algorithms of UTRAN and GERAN, of which we named none.
bool is_replay_of(Capability capability, std::span<const Byte> replayed) {
  const std::size_t size = capability.size();
  return replayed.size() >= size && std::ranges::equal(replayed.first(size), capability) &&
         std::ranges::all_of(replayed.subspan(size), [](Byte octet) { return octet == 0; });
}

}  // namespace

std::optional<UeSecurity::Received> UeSecurity::receive(std::span<const Byte> pdu) {
  const SecurityHeader header = security_header_of(pdu);
  if (header == SecurityHeader::plain) {
    if (is_secure_ || !may_be_unprotected(pdu)) return std::nullopt;
    return Received{{pdu.begin(), pdu.end()}, false};
  }
  if (!current_ || header > SecurityHeader::ciphered) return std::nullopt;
  if (header == SecurityHeader::integrity && is_secure_ && current_->ciphering != security::CipheringAlgorithm::eea0) {
    return std::nullopt;
  }
  std::optional<Bytes> message = current_->unprotect(pdu);
  if (!message) return std::nullopt;
  is_secure_ = is_secure_ || header == SecurityHeader::ciphered;  // 4.4.2.3.
  return Received{std::move(*message), true};
}

Bytes UeSecurity::protect_initial(const EmmMessage& message) {
  if (!current_) return encode(message);
  k_enb_count_ = current_->send_count;
  return current_->protect(SecurityHeader::integrity, encode(message));
}

Bytes UeSecurity::service_request() {
  k_enb_count_ = current_->send_count;
  return current_->service_request();
}

Bytes UeSecurity::protect(const Bytes& message) {
  if (!current_) return message;
  // A network that has not shown that it holds our keys may be unable to decipher.
  const bool is_update =
      message[0] == static_cast<Byte>(Protocol::emm) && message[1] == TrackingAreaUpdateRequest::type;
  return current_->protect(is_secure_ && !is_update ? SecurityHeader::ciphered : SecurityHeader::integrity, message);
}

std::variant<AuthenticationResponse, AuthenticationFailure> UeSecurity::authenticate(
    const AuthenticationRequest& request, const Plmn& serving_network) {
  // The USIM would take a repeated challenge for a replay.
  if (last_challenge_ && last_challenge_->rand == request.rand) return last_challenge_->response;
  last_challenge_.reset();

  const security::Usim::Answer answer = usim_.authenticate(request.rand, request.autn);
  if (std::holds_alternative<security::Usim::MacFailure>(answer)) return AuthenticationFailure{EmmCause::mac_failure};
  if ((security::amf_of(request.autn) & security::separation_bit) == 0) {
    return AuthenticationFailure{EmmCause::non_eps_authentication_unacceptable};
  }
  if (const auto* failure = std::get_if<security::Usim::SynchronisationFailure>(&answer)) {
    return AuthenticationFailure{EmmCause::synch_failure, failure->auts};
  }
  const auto& response = std::get<security::Response>(answer);
  partial_ = SecurityContext{.ksi = request.ksi & three_bits,
                             .k_asme = derive_k_asme(response.ck, response.ik, plmn_octets(serving_network),
                                                     std::span(request.autn).first<6>())};
  last_challenge_ = LastChallenge{request.rand, {{response.res.begin(), response.res.end()}}};
  t3416_.start(t3416);
  return last_challenge_->response;
}

std::optional<UeSecurity::Refusal> UeSecurity::take_into_use(const SecurityModeCommand& command,
                                                             std::span<const Byte> pdu) {
  const bool is_new = partial_ && partial_->ksi == command.ksi;
  if (!is_new && (!current_ || current_->ksi != command.ksi)) return Refusal::unknown_key_set;
  const auto ciphering = security::ciphering_algorithm(command.ciphering & three_bits);
  const auto integrity = security::integrity_algorithm(command.integrity & three_bits);
  if (!ciphering || !integrity) return Refusal::unsupported_algorithm;

  SecurityContext context = is_new ? *partial_ : *current_;
  context.ciphering = *ciphering;
  context.integrity = *integrity;
  if (!context.unprotect(pdu)) return Refusal::integrity;
  if (!is_replay_of(capability_, command.replayed_capabilities)) return Refusal::capabilities_mismatch;

  current_ = context;
  if (is_new) partial_.reset();
  is_secure_ = true;
  last_challenge_.reset();
  return std::nullopt;
}

Bytes UeSecurity::protect_complete(const SecurityModeComplete& message) {
  k_enb_count_ = current_->send_count;
  return current_->protect(SecurityHeader::ciphered_new_context, encode(message));
}

void UeSecurity::connection_ended(bool sent) {
  if (!sent && current_) current_->send_count = k_enb_count_;
  is_secure_ = false;
  last_challenge_.reset();
}

void UeSecurity::advance(Duration elapsed) {
  if (t3416_.advance(elapsed)) last_challenge_.reset();
}

void UeSecurity::delete_keys() {
  current_.reset();
  partial_.reset();
  last_challenge_.reset();
}

std::optional<security::Key256> UeSecurity::k_asme() const {
  return current_ ? std::optional(current_->k_asme) : std::nullopt;
}

std::optional<security::Key256> UeSecurity::k_enb() const {
  return current_ ? std::optional(derive_k_enb(current_->k_asme, k_enb_count_)) : std::nullopt;
}

}  // namespace lte_relay::nas
