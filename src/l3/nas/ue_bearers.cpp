#include "l3/nas/ue_bearers.hpp"

namespace lte_relay::nas {
namespace {

using Operation = TrafficFlowTemplate::Operation;

constexpr int reserved_pti = 255;
constexpr int least_ipv4_mtu = 576;
constexpr int first_multicast_octet = 224;

void take_options(const ProtocolOptions& options, Pdn& pdn) {
  for (const ProtocolOption& option : options) {
    OctetReader in(option.contents);
    if (option.identifier == ProtocolOption::dns_server_ipv4 && option.contents.size() == 4) {
      read(in, pdn.dns_servers.emplace_back());
    } else if (option.identifier == ProtocolOption::ipv4_link_mtu && option.contents.size() == 2) {
      const auto mtu = static_cast<int>(in.number(2));
      if (mtu >= least_ipv4_mtu) pdn.mtu = mtu;
    }
  }
}

bool has_uplink_filter(const std::vector<PacketFilter>& filters) {
  return std::ranges::any_of(filters, &PacketFilter::uplink);
}

// We never ask for bearer resources, so the network's requests must come without a PTI.
std::optional<EsmCause> check_pti(int pti) {
  if (pti == 0) return std::nullopt;
  return pti == reserved_pti ? EsmCause::invalid_pti : EsmCause::pti_mismatch;
}

template <typename Accept, typename Reject>
EsmBody verdict(std::optional<EsmCause> cause) {
  return cause ? EsmBody(Reject{*cause}) : EsmBody(Accept{});
}

}  // namespace

EsmMessage UeBearers::request_connectivity() {
  pti_ = pti_ % (reserved_pti - 1) + 1;
  is_pending_ = true;
  PdnConnectivityRequest request{
      .options = ProtocolOptions{{ProtocolOption::dns_server_ipv4}, {ProtocolOption::ipv4_link_mtu}}};
  if (!requested_apn_.empty()) request.esm_information_transfer = 1;
  return {.pti = pti_, .body = request};
}

std::variant<EsmMessage, EsmCause> UeBearers::activate_default(const EsmMessage& message) {
  const auto* request = std::get_if<ActivateDefaultBearerRequest>(&message.body);
  if (request == nullptr) return EsmCause::invalid_mandatory_information;
  if (message.bearer < first_bearer) return EsmCause::invalid_eps_bearer_identity;
  // The PTI is not checked, although 7.3.1 asks for that: srsEPC sends another in a second attach, and the message can
  // answer no other request.
  if (!request->address.ipv4) return EsmCause::ipv6_only_allowed;
  // No host has one of these. All zeros leaves the address to DHCP, which we did not ask for.
  if (const Byte first = request->address.ipv4->front(); first == 0 || first >= first_multicast_octet)
    return EsmCause::request_rejected;

  if (is_pending_) {  // If not, the network has repeated itself.
    is_pending_ = false;
    default_bearer_ = message.bearer;
    filters_ = {{default_bearer_, {}}};
    pdn_ = Pdn{.apn = request->apn.name,
               .address = *request->address.ipv4,
               .default_bearer = default_bearer_,
               .qci = request->qos.qci};
    if (request->options) take_options(*request->options, *pdn_);
    update_pdn();
  }
  return EsmMessage{.bearer = message.bearer, .body = ActivateDefaultBearerAccept{}};
}

std::optional<EsmMessage> UeBearers::receive(const EsmMessage& message) {
  std::optional<EsmBody> body = answer(message);
  if (!body) return std::nullopt;
  // An answer about a bearer has no PTI (6.3.2).
  const bool has_pti =
      std::holds_alternative<EsmInformationResponse>(*body) || std::holds_alternative<EsmStatus>(*body);
  return EsmMessage{message.bearer, has_pti ? message.pti : 0, std::move(*body)};
}

// The checks of identities are those of 7.3.
std::optional<EsmBody> UeBearers::answer(const EsmMessage& message) {
  const EsmBody* body = &message.body;
  const std::optional<EsmCause> wrong_pti = check_pti(message.pti);
  if (const auto* unreadable = std::get_if<Unreadable>(body)) return answer_unreadable(message, *unreadable);
  if (std::holds_alternative<EsmInformationRequest>(*body)) return answer_information_request(message);
  if (std::holds_alternative<ActivateDefaultBearerRequest>(*body)) {  // We ask for no second connection.
    return ActivateDefaultBearerReject{wrong_pti.value_or(EsmCause::invalid_pti)};
  }
  if (const auto* request = std::get_if<ActivateDedicatedBearerRequest>(body)) {
    return verdict<ActivateDedicatedBearerAccept, ActivateDedicatedBearerReject>(
        wrong_pti ? wrong_pti : activate_dedicated(message.bearer, *request));
  }
  if (const auto* request = std::get_if<ModifyBearerRequest>(body)) {
    return verdict<ModifyBearerAccept, ModifyBearerReject>(wrong_pti ? wrong_pti : modify(message.bearer, *request));
  }
  if (std::holds_alternative<DeactivateBearerRequest>(*body)) {
    if (wrong_pti) return std::nullopt;
    deactivate(BearerSet().set(message.bearer));
    return DeactivateBearerAccept{};
  }
  if (const auto* status = std::get_if<EsmStatus>(body)) {
    if (status->cause == EsmCause::invalid_eps_bearer_identity) deactivate(BearerSet().set(message.bearer));  // 6.7.
    return std::nullopt;
  }
  if (std::holds_alternative<PdnConnectivityReject>(*body)) return std::nullopt;  // ATTACH REJECT is what counts.
  return EsmStatus{EsmCause::message_type_not_implemented};
}

// 7.4 and 7.5.3.
std::optional<EsmBody> UeBearers::answer_unreadable(const EsmMessage& message, const Unreadable& body) {
  constexpr EsmCause invalid = EsmCause::invalid_mandatory_information;
  switch (body.received_type) {
    case ActivateDefaultBearerRequest::type:
      return ActivateDefaultBearerReject{invalid};
    case ActivateDedicatedBearerRequest::type:
      return ActivateDedicatedBearerReject{invalid};
    case ModifyBearerRequest::type:
      return ModifyBearerReject{invalid};
    case DeactivateBearerRequest::type:
      deactivate(BearerSet().set(message.bearer));
      return DeactivateBearerAccept{};
    default:
      return EsmStatus{body.is_known_type ? invalid : EsmCause::message_type_not_implemented};
  }
}

// 6.6.1.2.3. We answer even a network that asks although we have no APN to tell, since it waits for that.
std::optional<EsmBody> UeBearers::answer_information_request(const EsmMessage& message) const {
  if (message.pti == 0 || message.pti == reserved_pti) return std::nullopt;
  if (!is_pending_ || message.pti != pti_) return EsmStatus{EsmCause::pti_mismatch};
  if (message.bearer != 0) return EsmStatus{EsmCause::invalid_eps_bearer_identity};
  if (requested_apn_.empty()) return EsmInformationResponse{};
  return EsmInformationResponse{.apn = AccessPointName{requested_apn_}};
}

// 6.4.2.
std::optional<EsmCause> UeBearers::activate_dedicated(int bearer, const ActivateDedicatedBearerRequest& request) {
  if (bearer == default_bearer_) deactivate(BearerSet().set(bearer));
  if (bearer < first_bearer || !pdn_ || request.linked_bearer != default_bearer_) {
    return EsmCause::invalid_eps_bearer_identity;
  }
  const auto decoded = decode_tft(request.tft);
  if (const auto* cause = std::get_if<EsmCause>(&decoded)) return *cause;
  const auto& tft = std::get<TrafficFlowTemplate>(decoded);
  if (tft.operation != Operation::create) return EsmCause::semantic_error_in_tft_operation;
  return apply(bearer, tft);
}

// 6.4.3.
std::optional<EsmCause> UeBearers::modify(int bearer, const ModifyBearerRequest& request) {
  if (!filters_.contains(bearer)) return EsmCause::invalid_eps_bearer_identity;
  if (request.tft) {
    const auto decoded = decode_tft(*request.tft);
    if (const auto* cause = std::get_if<EsmCause>(&decoded)) return *cause;
    if (const auto cause = apply(bearer, std::get<TrafficFlowTemplate>(decoded))) return cause;
  }
  if (request.qos && bearer == default_bearer_) {
    pdn_->qci = request.qos->qci;
    changed_ = true;
  }
  return std::nullopt;
}

// 6.4.3.4. A new filter displaces the bearer's own of the same identifier, and anyone's of the same precedence.
std::optional<EsmCause> UeBearers::apply(int bearer, const TrafficFlowTemplate& tft) {
  if (tft.operation == Operation::ignore || tft.operation == Operation::none) return std::nullopt;
  std::map<int, Filters> result = filters_;
  Filters& own = result[bearer];
  if (tft.operation == Operation::create || tft.operation == Operation::remove) own.clear();
  for (const PacketFilter& filter : tft.filters) {
    std::erase_if(own, [&](const PacketFilter& old) { return old.identifier == filter.identifier; });
    if (tft.operation == Operation::remove_filters) continue;
    for (auto& each : result) {
      std::erase_if(each.second, [&](const PacketFilter& old) { return old.precedence == filter.precedence; });
    }
    own.push_back(filter);
  }
  if (bearer != default_bearer_) {
    if (own.empty()) return EsmCause::semantic_error_in_tft_operation;
    if (!has_uplink_filter(own)) return EsmCause::semantic_error_in_packet_filter;
  }
  filters_ = std::move(result);
  update_pdn();
  return std::nullopt;
}

void UeBearers::deactivate(BearerSet bearers) {
  if ((bearers & active()).none()) return;
  if (bearers[default_bearer_]) {
    bearers.set();
    pdn_.reset();
  }
  std::erase_if(filters_, [&](const auto& each) { return bearers[each.first]; });
  update_pdn();
}

BearerSet UeBearers::active() const {
  BearerSet bearers;
  for (const auto& each : filters_) bearers.set(each.first);
  return bearers;
}

void UeBearers::update_pdn() {
  changed_ = true;
  if (!pdn_) return;
  pdn_->bearers = active();
  pdn_->classifier = {};
  for (const auto& [bearer, filters] : filters_) {
    for (const PacketFilter& filter : filters) pdn_->classifier.add(bearer, filter);
  }
  if (!has_uplink_filter(filters_.at(default_bearer_))) pdn_->classifier.set_fallback(default_bearer_);
}

}  // namespace lte_relay::nas
