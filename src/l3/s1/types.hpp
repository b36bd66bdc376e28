// The ASN.1 types of S1AP (TS 36.413 9.3.4 to 9.3.7) that our messages hold.
//
// In the aligned variant an open type is encoded as an OCTET STRING is, and so are a PrintableString and the 256 bits
// of SecurityKey. So they are declared as such.
#pragma once

#include "l3/per/type.hpp"

namespace lte_relay::s1::types {

using namespace per::notation;

/// With "..." in the constraint on its value or size.
constexpr Type with_marker(Type type) {
  type.extensible = true;
  return type;
}

// Containers.

inline constexpr Type criticality = enumerated("reject ignore notify");
inline constexpr Type procedure_code = integer(0, 255);
inline constexpr Type protocol_ie_id = integer(0, 65535);
inline constexpr Field protocol_ie_fields[] = {
    {"id", protocol_ie_id}, {"criticality", criticality}, {"value", octet_string()}};
inline constexpr Type protocol_ie = sequence(protocol_ie_fields);

/// Every list of ProtocolIE-SingleContainer: of E-RABs, of tracking areas, and of connections to reset.
inline constexpr Type container_list = sequence_of(protocol_ie, 1, 256);

inline constexpr Field ie_extensions = {"iE-Extensions", sequence_of(protocol_ie, 1, 65535), optional};

inline constexpr Field message_fields[] = {{"protocolIEs", sequence_of(protocol_ie, 0, 65535)}};
inline constexpr Type message = sequence(message_fields, extensible);

inline constexpr Field procedure_fields[] = {
    {"procedureCode", procedure_code}, {"criticality", criticality}, {"value", octet_string()}};
inline constexpr Field pdu_fields[] = {{"initiatingMessage", sequence(procedure_fields)},
                                       {"successfulOutcome", sequence(procedure_fields)},
                                       {"unsuccessfulOutcome", sequence(procedure_fields)}};
inline constexpr Type pdu = choice(pdu_fields, extensible);

// Identities.

inline constexpr Type octets = octet_string();
inline constexpr Type name = with_marker(octet_string(1, 150));
inline constexpr Type plmn_identity = octet_string(3, 3);
inline constexpr Type tac = octet_string(2, 2);
inline constexpr Type mme_group_id = octet_string(2, 2);
inline constexpr Type mme_code = octet_string(1, 1);
inline constexpr Type mme_ue_s1ap_id = integer(0, 4294967295);
inline constexpr Type enb_ue_s1ap_id = integer(0, 16777215);
inline constexpr Type ue_identity_index_value = bit_string(10, 10);

inline constexpr Field tai_fields[] = {{"pLMNidentity", plmn_identity}, {"tAC", tac}, ie_extensions};
inline constexpr Type tai = sequence(tai_fields, extensible);

inline constexpr Field tai_item_fields[] = {{"tAI", tai}, ie_extensions};
inline constexpr Type tai_item = sequence(tai_item_fields, extensible);

inline constexpr Field eutran_cgi_fields[] = {
    {"pLMNidentity", plmn_identity}, {"cell-ID", bit_string(28, 28)}, ie_extensions};
inline constexpr Type eutran_cgi = sequence(eutran_cgi_fields, extensible);

inline constexpr Field s_tmsi_fields[] = {{"mMEC", mme_code}, {"m-TMSI", octet_string(4, 4)}, ie_extensions};
inline constexpr Type s_tmsi = sequence(s_tmsi_fields, extensible);

inline constexpr Field ue_paging_id_fields[] = {{"s-TMSI", s_tmsi}, {"iMSI", octet_string(3, 8)}};
inline constexpr Type ue_paging_id = choice(ue_paging_id_fields, extensible);

inline constexpr Field id_pair_fields[] = {
    {"mME-UE-S1AP-ID", mme_ue_s1ap_id}, {"eNB-UE-S1AP-ID", enb_ue_s1ap_id}, ie_extensions};
inline constexpr Field ue_s1ap_ids_fields[] = {{"uE-S1AP-ID-pair", sequence(id_pair_fields, extensible)},
                                               {"mME-UE-S1AP-ID", mme_ue_s1ap_id}};
inline constexpr Type ue_s1ap_ids = choice(ue_s1ap_ids_fields, extensible);

inline constexpr Field connection_item_fields[] = {
    {"mME-UE-S1AP-ID", mme_ue_s1ap_id, optional}, {"eNB-UE-S1AP-ID", enb_ue_s1ap_id, optional}, ie_extensions};
inline constexpr Type connection_item = sequence(connection_item_fields, extensible);

// Management.

inline constexpr Field enb_id_fields[] = {{"macroENB-ID", bit_string(20, 20)}, {"homeENB-ID", bit_string(28, 28)}};
inline constexpr Field global_enb_id_fields[] = {
    {"pLMNidentity", plmn_identity}, {"eNB-ID", choice(enb_id_fields, extensible)}, ie_extensions};
inline constexpr Type global_enb_id = sequence(global_enb_id_fields, extensible);

inline constexpr Field supported_ta_fields[] = {
    {"tAC", tac}, {"broadcastPLMNs", sequence_of(plmn_identity, 1, 6)}, ie_extensions};
inline constexpr Type supported_ta = sequence(supported_ta_fields, extensible);
inline constexpr Type supported_tas = sequence_of(supported_ta, 1, 256);

inline constexpr Field served_gummeis_item_fields[] = {{"servedPLMNs", sequence_of(plmn_identity, 1, 32)},
                                                       {"servedGroupIDs", sequence_of(mme_group_id, 1, 65535)},
                                                       {"servedMMECs", sequence_of(mme_code, 1, 256)},
                                                       ie_extensions};
inline constexpr Type served_gummeis_item = sequence(served_gummeis_item_fields, extensible);
inline constexpr Type served_gummeis = sequence_of(served_gummeis_item, 1, 8);

inline constexpr Field reset_type_fields[] = {{"s1-Interface", enumerated("reset-all ...")},
                                              {"partOfS1-Interface", container_list}};
inline constexpr Type reset_type = choice(reset_type_fields, extensible);

inline constexpr Type relative_mme_capacity = integer(0, 255);
inline constexpr Type indicator = enumerated("true ...");  ///< RelayNode-Indicator and MMERelaySupportIndicator.
inline constexpr Type time_to_wait = enumerated("v1s v2s v5s v10s v20s v60s ...");
inline constexpr Type paging_drx = enumerated("v32 v64 v128 v256 ...");
inline constexpr Type cn_domain = enumerated("ps cs");
inline constexpr Type cs_fallback_indicator = enumerated("cs-fallback-required ... cs-fallback-high-priority");
inline constexpr Type rrc_establishment_cause =
    enumerated("emergency highPriorityAccess mt-Access mo-Signalling mo-Data ... delay-TolerantAccess");

// Causes.

inline constexpr Field cause_fields[] = {
    {"radioNetwork",
     enumerated("unspecified tx2relocoverall-expiry successful-handover release-due-to-eutran-generated-reason "
                "handover-cancelled partial-handover ho-failure-in-target-EPC-eNB-or-target-system "
                "ho-target-not-allowed tS1relocoverall-expiry tS1relocprep-expiry cell-not-available unknown-targetID "
                "no-radio-resources-available-in-target-cell unknown-mme-ue-s1ap-id unknown-enb-ue-s1ap-id "
                "unknown-pair-ue-s1ap-id handover-desirable-for-radio-reason time-critical-handover "
                "resource-optimisation-handover reduce-load-in-serving-cell user-inactivity "
                "radio-connection-with-ue-lost load-balancing-tau-required cs-fallback-triggered "
                "ue-not-available-for-ps-service radio-resources-not-available failure-in-radio-interface-procedure "
                "invalid-qos-combination interrat-redirection interaction-with-other-procedure unknown-E-RAB-ID "
                "multiple-E-RAB-ID-instances encryption-and-or-integrity-protection-algorithms-not-supported "
                "s1-intra-system-handover-triggered s1-inter-system-handover-triggered x2-handover-triggered ... "
                "redirection-towards-1xRTT not-supported-QCI-value invalid-CSG-Id")},
    {"transport", enumerated("transport-resource-unavailable unspecified ...")},
    {"nas", enumerated("normal-release authentication-failure detach unspecified ... csg-subscription-expiry")},
    {"protocol", enumerated("transfer-syntax-error abstract-syntax-error-reject "
                            "abstract-syntax-error-ignore-and-notify message-not-compatible-with-receiver-state "
                            "semantic-error abstract-syntax-error-falsely-constructed-message unspecified ...")},
    {"misc", enumerated("control-processing-overload not-enough-user-plane-processing-resources hardware-failure "
                        "om-intervention unspecified unknown-PLMN ...")}};
inline constexpr Type cause = choice(cause_fields, extensible);

inline constexpr Field diagnosed_ie_fields[] = {{"iECriticality", criticality},
                                                {"iE-ID", protocol_ie_id},
                                                {"typeOfError", enumerated("not-understood missing ...")},
                                                ie_extensions};
inline constexpr Type diagnosed_ie = sequence(diagnosed_ie_fields, extensible);
inline constexpr Field criticality_diagnostics_fields[] = {
    {"procedureCode", procedure_code, optional},
    {"triggeringMessage", enumerated("initiating-message successful-outcome unsuccessfull-outcome"), optional},
    {"procedureCriticality", criticality, optional},
    {"iEsCriticalityDiagnostics", sequence_of(diagnosed_ie, 1, 256), optional},
    ie_extensions};
inline constexpr Type criticality_diagnostics = sequence(criticality_diagnostics_fields, extensible);

// A UE's context.

inline constexpr Type security_key = octet_string(32, 32);
inline constexpr Type algorithms = with_marker(bit_string(16, 16));
inline constexpr Field ue_security_capabilities_fields[] = {
    {"encryptionAlgorithms", algorithms}, {"integrityProtectionAlgorithms", algorithms}, ie_extensions};
inline constexpr Type ue_security_capabilities = sequence(ue_security_capabilities_fields, extensible);

inline constexpr Type bit_rate = integer(0, 10000000000);
inline constexpr Field ue_aggregate_maximum_bitrate_fields[] = {
    {"uEaggregateMaximumBitRateDL", bit_rate}, {"uEaggregateMaximumBitRateUL", bit_rate}, ie_extensions};
inline constexpr Type ue_aggregate_maximum_bitrate = sequence(ue_aggregate_maximum_bitrate_fields, extensible);

// E-RABs.

inline constexpr Field retention_priority_fields[] = {
    {"priorityLevel", integer(0, 15)},
    {"pre-emptionCapability", enumerated("shall-not-trigger-pre-emption may-trigger-pre-emption")},
    {"pre-emptionVulnerability", enumerated("not-pre-emptable pre-emptable")},
    ie_extensions};
inline constexpr Field gbr_qos_information_fields[] = {{"e-RAB-MaximumBitrateDL", bit_rate},
                                                       {"e-RAB-MaximumBitrateUL", bit_rate},
                                                       {"e-RAB-GuaranteedBitrateDL", bit_rate},
                                                       {"e-RAB-GuaranteedBitrateUL", bit_rate},
                                                       ie_extensions};
inline constexpr Field qos_parameters_fields[] = {
    {"qCI", integer(0, 255)},
    {"allocationRetentionPriority", sequence(retention_priority_fields, extensible)},
    {"gbrQosInformation", sequence(gbr_qos_information_fields, extensible), optional},
    ie_extensions};

inline constexpr Field erab_id = {"e-RAB-ID", with_marker(integer(0, 15))};
inline constexpr Field erab_qos = {"e-RABlevelQoSParameters", sequence(qos_parameters_fields, extensible)};
inline constexpr Field transport_layer_address = {"transportLayerAddress", with_marker(bit_string(1, 160))};
inline constexpr Field gtp_teid = {"gTP-TEID", octet_string(4, 4)};

inline constexpr Field erab_to_set_up_fields[] = {
    erab_id, erab_qos, transport_layer_address, gtp_teid, {"nAS-PDU", octets}, ie_extensions};
inline constexpr Type erab_to_set_up = sequence(erab_to_set_up_fields, extensible);

inline constexpr Field erab_to_set_up_with_context_fields[] = {
    erab_id, erab_qos, transport_layer_address, gtp_teid, {"nAS-PDU", octets, optional}, ie_extensions};
inline constexpr Type erab_to_set_up_with_context = sequence(erab_to_set_up_with_context_fields, extensible);

inline constexpr Field erab_set_up_fields[] = {erab_id, transport_layer_address, gtp_teid, ie_extensions};
inline constexpr Type erab_set_up = sequence(erab_set_up_fields, extensible);

inline constexpr Field erab_to_modify_fields[] = {erab_id, erab_qos, {"nAS-PDU", octets}, ie_extensions};
inline constexpr Type erab_to_modify = sequence(erab_to_modify_fields, extensible);

inline constexpr Field erab_alone_fields[] = {erab_id, ie_extensions};
inline constexpr Type erab_alone = sequence(erab_alone_fields, extensible);

inline constexpr Field erab_with_cause_fields[] = {erab_id, {"cause", cause}, ie_extensions};
inline constexpr Type erab_with_cause = sequence(erab_with_cause_fields, extensible);

}  // namespace lte_relay::s1::types
