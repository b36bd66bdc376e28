// Why a procedure was refused (TS 24.301 9.9.3.9, 9.9.4.4). A received cause may have any value of its octet.
#pragma once

#include <cstdint>
#include <string>

namespace lte_relay::nas {

enum class EmmCause : std::uint8_t {
  imsi_unknown_in_hss = 2,
  illegal_ue = 3,
  imei_not_accepted = 5,
  illegal_me = 6,
  eps_services_not_allowed = 7,
  eps_and_non_eps_services_not_allowed = 8,
  ue_identity_cannot_be_derived = 9,
  implicitly_detached = 10,
  plmn_not_allowed = 11,
  tracking_area_not_allowed = 12,
  roaming_not_allowed_in_tracking_area = 13,
  eps_services_not_allowed_in_plmn = 14,
  no_suitable_cells_in_tracking_area = 15,
  network_failure = 17,
  cs_domain_not_available = 18,
  esm_failure = 19,
  mac_failure = 20,
  synch_failure = 21,
  congestion = 22,
  ue_security_capabilities_mismatch = 23,
  security_mode_rejected = 24,
  not_authorized_for_csg = 25,
  non_eps_authentication_unacceptable = 26,
  service_option_not_authorized_in_plmn = 35,
  no_eps_bearer_context_activated = 40,
  severe_network_failure = 42,
  semantically_incorrect_message = 95,
  invalid_mandatory_information = 96,
  message_type_not_implemented = 97,
  message_type_not_compatible_with_state = 98,
  information_element_not_implemented = 99,
  protocol_error = 111,
};

enum class EsmCause : std::uint8_t {
  missing_or_unknown_apn = 27,
  request_rejected = 31,
  service_option_not_supported = 32,
  regular_deactivation = 36,
  semantic_error_in_tft_operation = 41,
  syntactical_error_in_tft_operation = 42,
  invalid_eps_bearer_identity = 43,
  semantic_error_in_packet_filter = 44,
  syntactical_error_in_packet_filter = 45,
  pti_mismatch = 47,
  ipv4_only_allowed = 50,
  ipv6_only_allowed = 51,
  invalid_pti = 81,
  invalid_mandatory_information = 96,
  message_type_not_implemented = 97,
};

/// The number and the standard's name, such as "EMM cause #11 (PLMN not allowed)".
[[nodiscard]] std::string to_string(EmmCause cause);
[[nodiscard]] std::string to_string(EsmCause cause);

/// Whether an attempt so refused is not worth repeating soon (TS 24.301 5.5.1.2.6 d). Unknown causes count too.
[[nodiscard]] bool is_protocol_error(EmmCause cause);

}  // namespace lte_relay::nas
