#include "l3/s1/messages.hpp"

#include <array>

#include "l3/per/codec.hpp"
#include "l3/s1/elements.hpp"
#include "l3/s1/types.hpp"

namespace lte_relay::s1 {
namespace {

using enum Criticality;
using enum MessageKind;

// 9.3.2
struct Procedure {
  int code = 0;
  Criticality criticality = reject;
};
constexpr Procedure erab_setup{5, reject};
constexpr Procedure erab_modify{6, reject};
constexpr Procedure erab_release{7, reject};
constexpr Procedure erab_release_indication{8, ignore};
constexpr Procedure initial_context_setup{9, reject};
constexpr Procedure paging{10, ignore};
constexpr Procedure downlink_nas_transport{11, ignore};
constexpr Procedure initial_ue_message{12, ignore};
constexpr Procedure uplink_nas_transport{13, ignore};
constexpr Procedure reset{14, reject};
constexpr Procedure error_indication{15, ignore};
constexpr Procedure nas_non_delivery_indication{16, ignore};
constexpr Procedure s1_setup{17, reject};
constexpr Procedure ue_context_release_request{18, ignore};
constexpr Procedure ue_context_modification{21, reject};
constexpr Procedure ue_capability_info_indication{22, ignore};
constexpr Procedure ue_context_release{23, reject};
constexpr Procedure mme_configuration_update{30, reject};

struct MessageType {
  Procedure procedure;
  MessageKind kind = initiating;
};

// In the order of Message.
constexpr std::array<MessageType, std::variant_size_v<Message>> message_types = {{
    {s1_setup, initiating},
    {s1_setup, successful},
    {s1_setup, unsuccessful},
    {mme_configuration_update, initiating},
    {mme_configuration_update, successful},
    {reset, initiating},
    {reset, successful},
    {error_indication, initiating},
    {paging, initiating},
    {initial_ue_message, initiating},
    {downlink_nas_transport, initiating},
    {uplink_nas_transport, initiating},
    {nas_non_delivery_indication, initiating},
    {initial_context_setup, initiating},
    {initial_context_setup, successful},
    {initial_context_setup, unsuccessful},
    {ue_context_modification, initiating},
    {ue_context_modification, successful},
    {ue_context_modification, unsuccessful},
    {ue_context_release_request, initiating},
    {ue_context_release, initiating},
    {ue_context_release, successful},
    {ue_capability_info_indication, initiating},
    {erab_setup, initiating},
    {erab_setup, successful},
    {erab_modify, initiating},
    {erab_modify, successful},
    {erab_release, initiating},
    {erab_release, successful},
    {erab_release_indication, initiating},
}};

// Each message's IEs (9.3.3).

void ue_ids(Ies& ies, Criticality criticality, UeIds& ids) {
  ies.mandatory(ie::mme_ue_id, criticality, ids.mme);
  ies.mandatory(ie::enb_ue_id, criticality, ids.enb);
}

void map(Ies& ies, S1SetupRequest& m) {
  ies.mandatory(ie::global_enb_id, reject, m);
  ies.optional(ie::enb_name, ignore, m.name);
  ies.mandatory(ie::supported_tas, reject, m.tracking_areas);
  ies.mandatory(ie::default_paging_drx, ignore, m.paging_cycle);
  ies.unused({ie::csg_id_list});
}

void map(Ies& ies, S1SetupResponse& m) {
  ies.optional(ie::mme_name, ignore, m.name);
  ies.mandatory(ie::served_gummeis, reject, m.served);
  ies.mandatory(ie::relative_mme_capacity, ignore, m.relative_capacity);
  ies.optional(ie::mme_relay_support_indicator, ignore, m.supports_relays);
}

void map(Ies& ies, S1SetupFailure& m) {
  ies.mandatory(ie::cause, ignore, m.cause);
  ies.optional(ie::time_to_wait, ignore, m.wait_s);
  ies.optional(ie::criticality_diagnostics, ignore, m.diagnostics);
}

void map(Ies& ies, MmeConfigurationUpdate& /*m*/) { ies.unused({ie::served_gummeis.id, ie::relative_mme_capacity.id}); }

void map(Ies& /*ies*/, MmeConfigurationUpdateAcknowledge& /*m*/) {}

void map(Ies& ies, Reset& m) {
  ies.mandatory(ie::cause, ignore, m.cause);
  ies.mandatory(ie::reset_type, reject, m.connections);
}

void map(Ies& ies, ResetAcknowledge& m) { ies.optional(ie::connections_reset, ignore, m.connections); }

void map(Ies& ies, ErrorIndication& m) {
  ies.optional(ie::mme_ue_id, ignore, m.ids.mme);
  ies.optional(ie::enb_ue_id, ignore, m.ids.enb);
  ies.optional(ie::cause, ignore, m.cause);
  ies.optional(ie::criticality_diagnostics, ignore, m.diagnostics);
}

void map(Ies& ies, Paging& m) {
  ies.mandatory(ie::ue_identity_index_value, ignore, m.identity_index);
  ies.mandatory(ie::ue_paging_id, ignore, m.identity);
  ies.optional(ie::paging_drx, ignore, m.paging_cycle);
  ies.mandatory(ie::cn_domain, ignore, m.is_circuit_switched);
  ies.mandatory(ie::tai_list, ignore, m.tais);
}

void map(Ies& ies, InitialUeMessage& m) {
  ies.mandatory(ie::enb_ue_id, reject, m.enb_ue_id);
  ies.mandatory(ie::nas_pdu, reject, m.nas);
  ies.mandatory(ie::tai, reject, m.tai);
  ies.mandatory(ie::eutran_cgi, ignore, m.cell);
  ies.mandatory(ie::rrc_establishment_cause, ignore, m.cause);
  ies.optional(ie::s_tmsi, reject, m.s_tmsi);
  ies.optional(ie::relay_node_indicator, reject, m.is_relay_node);
  ies.unused({ie::csg_id, ie::gummei_id, ie::cell_access_mode});
}

void map(Ies& ies, DownlinkNasTransport& m) {
  ue_ids(ies, reject, m.ids);
  ies.mandatory(ie::nas_pdu, reject, m.nas);
}

void map(Ies& ies, UplinkNasTransport& m) {
  ue_ids(ies, reject, m.ids);
  ies.mandatory(ie::nas_pdu, reject, m.nas);
  ies.mandatory(ie::eutran_cgi, ignore, m.cell);
  ies.mandatory(ie::tai, ignore, m.tai);
}

void map(Ies& ies, NasNonDeliveryIndication& m) {
  ue_ids(ies, reject, m.ids);
  ies.mandatory(ie::nas_pdu, ignore, m.nas);
  ies.mandatory(ie::cause, ignore, m.cause);
}

void map(Ies& ies, InitialContextSetupRequest& m) {
  ue_ids(ies, reject, m.ids);
  ies.mandatory(ie::ue_aggregate_maximum_bitrate, reject, m.aggregate_maximum);
  ies.mandatory(ie::erabs_to_set_up_with_context, reject, m.erabs);
  ies.mandatory(ie::ue_security_capabilities, reject, m.security);
  ies.mandatory(ie::security_key, reject, m.k_enb);
  ies.optional(ie::ue_radio_capability, ignore, m.radio_capability);
  ies.optional(ie::cs_fallback_indicator, reject, m.cs_fallback);
}

void map(Ies& ies, InitialContextSetupResponse& m) {
  ue_ids(ies, ignore, m.ids);
  ies.mandatory(ie::erabs_set_up_with_context, ignore, m.erabs);
  ies.optional(ie::erabs_failed_to_set_up_with_context, ignore, m.failed);
}

void map(Ies& ies, InitialContextSetupFailure& m) {
  ue_ids(ies, ignore, m.ids);
  ies.mandatory(ie::cause, ignore, m.cause);
  ies.optional(ie::criticality_diagnostics, ignore, m.diagnostics);
}

void map(Ies& ies, UeContextModificationRequest& m) {
  ue_ids(ies, reject, m.ids);
  ies.optional(ie::security_key, reject, m.k_enb);
  ies.optional(ie::ue_aggregate_maximum_bitrate, ignore, m.aggregate_maximum);
  ies.optional(ie::cs_fallback_indicator, reject, m.cs_fallback);
  ies.optional(ie::ue_security_capabilities, reject, m.security);
}

void map(Ies& ies, UeContextModificationResponse& m) { ue_ids(ies, ignore, m.ids); }

void map(Ies& ies, UeContextModificationFailure& m) {
  ue_ids(ies, ignore, m.ids);
  ies.mandatory(ie::cause, ignore, m.cause);
  ies.optional(ie::criticality_diagnostics, ignore, m.diagnostics);
}

void map(Ies& ies, UeContextReleaseRequest& m) {
  ue_ids(ies, reject, m.ids);
  ies.mandatory(ie::cause, ignore, m.cause);
  ies.unused({ie::gw_context_release_indication});
}

void map(Ies& ies, UeContextReleaseCommand& m) {
  ies.mandatory(ie::ue_s1ap_ids, reject, m);
  ies.mandatory(ie::cause, ignore, m.cause);
}

void map(Ies& ies, UeContextReleaseComplete& m) { ue_ids(ies, ignore, m.ids); }

void map(Ies& ies, UeCapabilityInfoIndication& m) {
  ue_ids(ies, reject, m.ids);
  ies.mandatory(ie::ue_radio_capability, ignore, m.radio_capability);
}

void map(Ies& ies, ErabSetupRequest& m) {
  ue_ids(ies, reject, m.ids);
  ies.optional(ie::ue_aggregate_maximum_bitrate, reject, m.aggregate_maximum);
  ies.mandatory(ie::erabs_to_set_up, reject, m.erabs);
}

void map(Ies& ies, ErabSetupResponse& m) {
  ue_ids(ies, ignore, m.ids);
  ies.optional(ie::erabs_set_up, ignore, m.erabs);
  ies.optional(ie::erabs_failed_to_set_up, ignore, m.failed);
}

void map(Ies& ies, ErabModifyRequest& m) {
  ue_ids(ies, reject, m.ids);
  ies.optional(ie::ue_aggregate_maximum_bitrate, reject, m.aggregate_maximum);
  ies.mandatory(ie::erabs_to_modify, reject, m.erabs);
}

void map(Ies& ies, ErabModifyResponse& m) {
  ue_ids(ies, ignore, m.ids);
  ies.optional(ie::erabs_modified, ignore, m.erabs);
  ies.optional(ie::erabs_failed_to_modify, ignore, m.failed);
}

void map(Ies& ies, ErabReleaseCommand& m) {
  ue_ids(ies, reject, m.ids);
  ies.optional(ie::ue_aggregate_maximum_bitrate, reject, m.aggregate_maximum);
  ies.mandatory(ie::erabs_to_release, ignore, m.erabs);
  ies.optional(ie::nas_pdu, ignore, m.nas);
}

void map(Ies& ies, ErabReleaseResponse& m) {
  ue_ids(ies, ignore, m.ids);
  ies.optional(ie::erabs_release_completed, ignore, m.erabs);
  ies.optional(ie::erabs_failed_to_release, ignore, m.failed);
}

void map(Ies& ies, ErabReleaseIndication& m) {
  ue_ids(ies, reject, m.ids);
  ies.mandatory(ie::erabs_released, ignore, m.erabs);
}

void map_any(Ies& ies, Message& message) {
  std::visit([&](auto& known) { map(ies, known); }, message);
}

template <std::size_t... Indices>
Message blank_message(std::size_t index, std::index_sequence<Indices...> /*all*/) {
  static const std::array<Message, sizeof...(Indices)> blanks = {Message(std::in_place_index<Indices>)...};
  return blanks[index];
}

// 10.3.4.2, 10.3.5 and 10.3.6: a procedure is rejected by its own failure message, if it has one and that can be made.
Message rejection_of(const Message& request, Cause cause, const Diagnostics& diagnostics) {
  const auto is_missing = [&](int id) {
    return std::ranges::any_of(diagnostics.ies, [&](const Diagnostics::Ie& ie) { return ie.id == id; });
  };
  SomeUeIds ids = ids_of(request);
  if (is_missing(ie::mme_ue_id.id) || is_missing(ie::ue_s1ap_ids.id)) ids.mme.reset();
  if (is_missing(ie::enb_ue_id.id)) ids.enb.reset();
  const Diagnostics brief{.ies = diagnostics.ies};  // Only an ErrorIndication names the procedure.
  if (std::holds_alternative<S1SetupRequest>(request)) return S1SetupFailure{.cause = cause, .diagnostics = brief};
  if (ids.mme && ids.enb && std::holds_alternative<InitialContextSetupRequest>(request)) {
    return InitialContextSetupFailure{{*ids.mme, *ids.enb}, cause, brief};
  }
  if (ids.mme && ids.enb && std::holds_alternative<UeContextModificationRequest>(request)) {
    return UeContextModificationFailure{{*ids.mme, *ids.enb}, cause, brief};
  }
  return ErrorIndication{ids, cause, diagnostics};
}

// 10.2
Decoded undecodable() { return {.answer = ErrorIndication{.cause = cause::transfer_syntax_error}}; }

// 10.3.4.1
Decoded unknown_procedure(const Diagnostics& diagnostics) {
  if (diagnostics.criticality == ignore) return {};
  const Cause cause =
      diagnostics.criticality == reject ? cause::abstract_syntax_error_reject : cause::abstract_syntax_error_notify;
  return {.answer = ErrorIndication{.cause = cause, .diagnostics = diagnostics}};
}

Decoded decode_body(std::size_t index, std::span<const Byte> body, Diagnostics diagnostics) {
  const std::optional<per::Value> container = per::decode(types::message, body, per::Variant::aligned);
  if (!container) return undecodable();
  Message message = blank_message(index, std::make_index_sequence<message_types.size()>{});
  Faults faults;
  Ies ies(*container, faults);
  map_any(ies, message);
  ies.finish();
  if (faults.is_undecodable) return undecodable();

  diagnostics.ies = std::move(faults.ies);
  if (faults.must_reject || faults.has_repeated_ie) {
    if (diagnostics.kind != initiating) return {};
    const Cause cause = faults.must_reject ? cause::abstract_syntax_error_reject : cause::falsely_constructed_message;
    return {.answer = rejection_of(message, cause, diagnostics)};
  }
  Decoded decoded{std::move(message)};
  if (!diagnostics.ies.empty()) {
    decoded.answer = ErrorIndication{ids_of(*decoded.message), cause::abstract_syntax_error_notify, diagnostics};
  }
  return decoded;
}

}  // namespace

Bytes encode(const Message& message) {
  per::Value container(types::message);
  container.add("protocolIEs");
  Ies ies(container);
  Message copy = message;
  map_any(ies, copy);

  const MessageType& type = message_types[message.index()];
  per::Value pdu(types::pdu);
  pdu.add(types::pdu_fields[static_cast<int>(type.kind)].name)
      .set("procedureCode", type.procedure.code)
      .set_index("criticality", static_cast<int>(type.procedure.criticality))
      .set_bytes("value", per::encode(container, per::Variant::aligned));
  return per::encode(pdu, per::Variant::aligned);
}

Decoded decode(std::span<const Byte> pdu) {
  const std::optional<per::Value> value = per::decode(types::pdu, pdu, per::Variant::aligned);
  if (!value || per::View(*value).name().empty()) return undecodable();
  const per::View outer = per::View(*value).chosen();
  const Diagnostics diagnostics{outer["procedureCode"].number(), static_cast<MessageKind>(per::View(*value).index()),
                                static_cast<Criticality>(outer["criticality"].index())};
  const auto type = std::ranges::find_if(message_types, [&](const MessageType& each) {
    return each.procedure.code == diagnostics.procedure && each.kind == diagnostics.kind;
  });
  Decoded decoded = type == message_types.end()
                        ? unknown_procedure(diagnostics)
                        : decode_body(type - message_types.begin(), outer["value"].bytes(), diagnostics);
  if (diagnostics.procedure == error_indication.code) decoded.answer.reset();  // 10.5
  return decoded;
}

SomeUeIds ids_of(const Message& message) {
  return std::visit(
      []<typename Known>(const Known& known) -> SomeUeIds {
        if constexpr (requires { known.ids; }) return {known.ids.mme, known.ids.enb};
        if constexpr (std::is_same_v<Known, InitialUeMessage>) return {.enb = known.enb_ue_id};
        if constexpr (std::is_same_v<Known, UeContextReleaseCommand>) return {known.mme_ue_id, known.enb_ue_id};
        return {};
      },
      message);
}

}  // namespace lte_relay::s1
