// The IEs of S1AP (TS 36.413 9.2), named after their constants in 9.3.6.
#pragma once

#include "l3/s1/part.hpp"

namespace lte_relay::s1::ie {

extern const Ie<std::uint32_t> mme_ue_id, enb_ue_id;
extern const Ie<UeContextReleaseCommand> ue_s1ap_ids;
extern const Ie<Cause> cause;
extern const Ie<Diagnostics> criticality_diagnostics;
extern const Ie<Bytes> nas_pdu, ue_radio_capability;
extern const Ie<nas::Tai> tai;
extern const Ie<Ecgi> eutran_cgi;
extern const Ie<nas::STmsi> s_tmsi;
extern const Ie<EstablishmentCause> rrc_establishment_cause;
extern const Ie<bool> relay_node_indicator, mme_relay_support_indicator, cs_fallback_indicator, cn_domain;
extern const Ie<int> default_paging_drx, paging_drx, time_to_wait, relative_mme_capacity, ue_identity_index_value;
extern const Ie<std::string> enb_name, mme_name;
extern const Ie<S1SetupRequest> global_enb_id;
extern const Ie<std::vector<S1SetupRequest::TrackingArea>> supported_tas;
extern const Ie<std::vector<S1SetupResponse::ServedGummeis>> served_gummeis;
extern const Ie<std::vector<SomeUeIds>> reset_type, connections_reset;
extern const Ie<decltype(Paging::identity)> ue_paging_id;
extern const Ie<std::vector<nas::Tai>> tai_list;
extern const Ie<BitRates> ue_aggregate_maximum_bitrate;
extern const Ie<SecurityCapabilities> ue_security_capabilities;
extern const Ie<security::Key256> security_key;
extern const Ie<std::vector<ErabToSetUp>> erabs_to_set_up, erabs_to_set_up_with_context;
extern const Ie<std::vector<ErabSetUp>> erabs_set_up, erabs_set_up_with_context;
extern const Ie<std::vector<ErabToModify>> erabs_to_modify;
extern const Ie<std::vector<int>> erabs_modified, erabs_release_completed;
extern const Ie<std::vector<ErabWithCause>> erabs_failed_to_set_up, erabs_failed_to_set_up_with_context,
    erabs_failed_to_modify, erabs_to_release, erabs_failed_to_release, erabs_released;

// For Ies::unused.
inline constexpr int gummei_id = 75;
inline constexpr int csg_id = 127;
inline constexpr int csg_id_list = 128;
inline constexpr int cell_access_mode = 145;
inline constexpr int gw_context_release_indication = 164;

}  // namespace lte_relay::s1::ie
