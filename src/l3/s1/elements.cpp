#include "l3/s1/elements.hpp"

#include <algorithm>

#include "l3/s1/types.hpp"

namespace lte_relay::s1 {
namespace {

using enum Criticality;

template <typename Number>
void map_number(const Part& part, Number& value) {
  part.number(value);
}

template <typename Index>
void map_index(const Part& part, Index& value) {
  part.index(value);
}

template <typename Number>
void map_octets(const Part& part, Number& value) {
  part.octets(value);
}

void map_quantity(const Part& part, int& value) { part.quantity(value); }
void map_bytes(const Part& part, Bytes& value) { part.bytes(value); }

template <typename Value>
void map_if_present(const Part& part, std::string_view field, std::optional<Value>& value,
                    void (*map)(const Part&, Value&)) {
  if (part.has(field, value.has_value())) map(part[field], value ? *value : value.emplace());
}

// What a PrintableString cannot hold becomes a question mark, so no control character reaches a log.
void map_name(const Part& part, std::string& name) {
  const auto clean = [](Bytes& letters) {
    constexpr std::string_view signs = " '()+,-./:=?";
    const auto is_foreign = [&](Byte each) {
      return (each >= 0x80 || std::isalnum(each) == 0) && signs.find(static_cast<char>(each)) == signs.npos;
    };
    letters.resize(std::min<std::size_t>(letters.size(), types::name.highest));
    std::ranges::replace_if(letters, is_foreign, '?');
  };
  Bytes letters(name.begin(), name.end());
  clean(letters);
  part.bytes(letters);
  clean(letters);
  name.assign(letters.begin(), letters.end());
}

// Two digits an octet, the first in the low half. The filler 1111 is written as the character that follows from it.
constexpr char filler = '0' + 0xf;

void map_tbcd(const Part& part, std::string& digits) {
  Bytes octets;
  if (digits.size() % 2 != 0) digits += filler;
  for (std::size_t i = 0; i < digits.size(); i += 2) octets.push_back((digits[i + 1] - '0') << 4 | (digits[i] - '0'));
  part.bytes(octets);
  digits.clear();
  for (const Byte octet : octets)
    digits += {static_cast<char>('0' + (octet & 0xf)), static_cast<char>('0' + (octet >> 4))};
}

// 9.2.3.8. The filler stands before an MNC of two digits, so one of three is in another order than in NAS.
void map_plmn(const Part& part, nas::Plmn& plmn) {
  constexpr std::size_t mcc_digits = 3;
  std::string digits = to_string(plmn);
  if (plmn.mnc_digits == 2) digits.insert(mcc_digits, 1, filler);
  map_tbcd(part, digits);
  if (digits[mcc_digits] == filler) digits.erase(mcc_digits, 1);
  const std::optional<nas::Plmn> parsed = nas::parse_plmn(digits);
  if (!parsed) return part.refuse();
  plmn = *parsed;
}

// 9.2.3.11
void map_imsi(const Part& part, nas::Imsi& imsi) {
  map_tbcd(part, imsi.digits);
  if (imsi.digits.ends_with(filler)) imsi.digits.pop_back();
  if (imsi.digits.find_first_not_of("0123456789") != std::string::npos) part.refuse();
}

void map_tai(const Part& part, nas::Tai& tai) {
  map_plmn(part["pLMNidentity"], tai.plmn);
  part["tAC"].octets(tai.tac);
  part.extensions();
}

void map_tai_item(const Part& part, nas::Tai& tai) {
  map_tai(part["tAI"], tai);
  part.extensions();
}

void map_ecgi(const Part& part, Ecgi& cell) {
  map_plmn(part["pLMNidentity"], cell.plmn);
  part["cell-ID"].number(cell.cell_identity);
  part.extensions();
}

void map_s_tmsi(const Part& part, nas::STmsi& s_tmsi) {
  part["mMEC"].octets(s_tmsi.mme_code);
  part["m-TMSI"].octets(s_tmsi.m_tmsi);
  part.extensions();
}

void map_paging_id(const Part& part, std::variant<nas::STmsi, nas::Imsi>& identity) {
  if (part.has("s-TMSI", identity.index() == 0)) return map_s_tmsi(part["s-TMSI"], std::get<nas::STmsi>(identity));
  if (!part.has("iMSI", true)) return part.refuse();
  if (!part.is_written()) identity = nas::Imsi{};
  map_imsi(part["iMSI"], std::get<nas::Imsi>(identity));
}

void map_cause(const Part& part, Cause& cause) {
  for (int group = 0; const per::Field& field : types::cause_fields) {
    const auto each = static_cast<Cause::Group>(group++);
    if (!part.has(field.name, each == cause.group)) continue;
    cause.group = each;
    part[field.name].index(cause.value);
  }
}

void map_diagnosed_ie(const Part& part, Diagnostics::Ie& ie) {
  part["iECriticality"].index(ie.criticality);
  part["iE-ID"].number(ie.id);
  part["typeOfError"].index(ie.is_missing);
}

void map_diagnostics(const Part& part, Diagnostics& diagnostics) {
  map_if_present(part, "procedureCode", diagnostics.procedure, map_number);
  map_if_present(part, "triggeringMessage", diagnostics.kind, map_index);
  map_if_present(part, "procedureCriticality", diagnostics.criticality, map_index);
  if (!part.has("iEsCriticalityDiagnostics", !diagnostics.ies.empty())) return;
  part["iEsCriticalityDiagnostics"].list(diagnostics.ies, map_diagnosed_ie);
}

// A list of ProtocolIE-SingleContainer, each of which holds the IE `Id`.
template <int Id, Criticality Of, const per::Type& Type, auto Map, typename Item>
void map_containers(const Part& part, std::vector<Item>& items) {
  std::vector<std::optional<Item>> found(items.begin(), items.end());
  part.list(found, [](const Part& container, std::optional<Item>& item) {
    const auto map = [&](const Part& value) { Map(value, item ? *item : item.emplace()); };
    if (!container.protocol_ie(Id, Of, Type, map)) container.not_understood();
  });
  items.clear();
  for (std::optional<Item>& item : found) {
    if (item) items.push_back(std::move(*item));
  }
}

void map_connection(const Part& part, SomeUeIds& ids) {
  map_if_present(part, "mME-UE-S1AP-ID", ids.mme, map_number);
  map_if_present(part, "eNB-UE-S1AP-ID", ids.enb, map_number);
  part.extensions();
}

constexpr int connection_item_id = 91;

void map_reset_type(const Part& part, std::vector<SomeUeIds>& connections) {
  if (int reset_all = 0; part.has("s1-Interface", connections.empty())) return part["s1-Interface"].index(reset_all);
  map_containers<connection_item_id, reject, types::connection_item, map_connection>(part["partOfS1-Interface"],
                                                                                     connections);
  if (connections.empty()) part.refuse();
}

void map_ue_s1ap_ids(const Part& part, UeContextReleaseCommand& command) {
  if (part.has("mME-UE-S1AP-ID", !command.enb_ue_id)) return part["mME-UE-S1AP-ID"].number(command.mme_ue_id);
  if (!part.has("uE-S1AP-ID-pair", true)) return part.refuse();
  const Part pair = part["uE-S1AP-ID-pair"];
  pair["mME-UE-S1AP-ID"].number(command.mme_ue_id);
  map_if_present(pair, "eNB-UE-S1AP-ID", command.enb_ue_id, map_number);
  pair.extensions();
}

void map_global_enb_id(const Part& part, S1SetupRequest& request) {
  map_plmn(part["pLMNidentity"], request.plmn);
  request.is_home_enb = part.has("eNB-ID.homeENB-ID", request.is_home_enb);
  part[request.is_home_enb ? "eNB-ID.homeENB-ID" : "eNB-ID.macroENB-ID"].number(request.enb_id);
  part.extensions();
}

void map_supported_tas(const Part& list, std::vector<S1SetupRequest::TrackingArea>& areas) {
  list.list(areas, [](const Part& part, S1SetupRequest::TrackingArea& area) {
    part["tAC"].octets(area.tac);
    part["broadcastPLMNs"].list(area.plmns, map_plmn);
    part.extensions();
  });
}

void map_served_gummeis(const Part& list, std::vector<S1SetupResponse::ServedGummeis>& served) {
  list.list(served, [](const Part& part, S1SetupResponse::ServedGummeis& item) {
    part["servedPLMNs"].list(item.plmns, map_plmn);
    part["servedGroupIDs"].list(item.groups, map_octets<std::uint16_t>);
    part["servedMMECs"].list(item.codes, map_octets<std::uint8_t>);
    part.extensions();
  });
}

void map_aggregate_maximum(const Part& part, BitRates& rates) {
  part["uEaggregateMaximumBitRateDL"].number(rates.downlink);
  part["uEaggregateMaximumBitRateUL"].number(rates.uplink);
  part.extensions();
}

void map_algorithms(const Part& part, std::uint16_t& algorithms) {
  std::uint32_t bits = algorithms;
  part.leading_bits(bits, 16);
  algorithms = bits;
}

void map_security_capabilities(const Part& part, SecurityCapabilities& capabilities) {
  map_algorithms(part["encryptionAlgorithms"], capabilities.ciphering);
  map_algorithms(part["integrityProtectionAlgorithms"], capabilities.integrity);
  part.extensions();
}

void map_security_key(const Part& part, security::Key256& key) {
  Bytes octets(key.reveal().begin(), key.reveal().end());
  part.bytes(octets);
  key = security::Key256(std::span(octets).first<32>());
  security::wipe(octets);
}

void map_guaranteed_rates(const Part& part, GuaranteedRates& rates) {
  part["e-RAB-MaximumBitrateDL"].number(rates.maximum.downlink);
  part["e-RAB-MaximumBitrateUL"].number(rates.maximum.uplink);
  part["e-RAB-GuaranteedBitrateDL"].number(rates.guaranteed.downlink);
  part["e-RAB-GuaranteedBitrateUL"].number(rates.guaranteed.uplink);
  part.extensions();
}

void map_qos(const Part& part, Qos& qos) {
  part["qCI"].number(qos.qci);
  const Part retention = part["allocationRetentionPriority"];
  retention["priorityLevel"].number(qos.priority);
  retention["pre-emptionCapability"].index(qos.may_preempt);
  retention["pre-emptionVulnerability"].index(qos.is_preemptable);
  retention.extensions();
  map_if_present(part, "gbrQosInformation", qos.rates, map_guaranteed_rates);
  part.extensions();
}

// TS 36.414 5.3: 32 bits are an IPv4 address, 128 an IPv6 one, and 160 both in that order.
void map_tunnel(const Part& erab, Tunnel& tunnel) {
  const int bits = erab["transportLayerAddress"].leading_bits(tunnel.address.value, 32);
  if (bits != 32 && bits != 160) tunnel.address = {};
  erab["gTP-TEID"].octets(tunnel.teid);
}

void map_erab_alone(const Part& part, int& id) {
  part["e-RAB-ID"].number(id);
  part.extensions();
}

void map_erab_to_set_up(const Part& part, ErabToSetUp& erab) {
  map_erab_alone(part, erab.id);
  map_qos(part["e-RABlevelQoSParameters"], erab.qos);
  map_tunnel(part, erab.uplink);
  map_if_present(part, "nAS-PDU", erab.nas, map_bytes);
}

void map_erab_set_up(const Part& part, ErabSetUp& erab) {
  map_erab_alone(part, erab.id);
  map_tunnel(part, erab.downlink);
}

void map_erab_to_modify(const Part& part, ErabToModify& erab) {
  map_erab_alone(part, erab.id);
  map_qos(part["e-RABlevelQoSParameters"], erab.qos);
  part["nAS-PDU"].bytes(erab.nas);
}

void map_erab_with_cause(const Part& part, ErabWithCause& erab) {
  map_erab_alone(part, erab.id);
  map_cause(part["cause"], erab.cause);
}

// An IE that is a list of the IE `ItemId`.
template <typename Item, int ItemId, Criticality Of, const per::Type& Type, auto Map>
constexpr Ie<std::vector<Item>> list_ie(int id) noexcept {
  return {id, &types::container_list, map_containers<ItemId, Of, Type, Map, Item>};
}

constexpr auto erab_list = list_ie<ErabWithCause, 35, ignore, types::erab_with_cause, map_erab_with_cause>;

}  // namespace

std::string to_string(Cause cause) {
  per::Value value(types::cause);
  map_cause(Part(value), cause);
  const per::View group(value);
  const std::string_view name = group.chosen().name();
  return std::string(group.name()) + ": " + (name.empty() ? std::to_string(cause.value) : std::string(name));
}

namespace ie {

constinit const Ie<std::uint32_t> mme_ue_id{0, &types::mme_ue_s1ap_id, map_number};
constinit const Ie<Cause> cause{2, &types::cause, map_cause};
constinit const Ie<std::uint32_t> enb_ue_id{8, &types::enb_ue_s1ap_id, map_number};
constinit const Ie<Bytes> nas_pdu{26, &types::octets, map_bytes};
constinit const Ie<decltype(Paging::identity)> ue_paging_id{43, &types::ue_paging_id, map_paging_id};
constinit const Ie<int> paging_drx{44, &types::paging_drx, map_quantity};
constinit const Ie<Diagnostics> criticality_diagnostics{58, &types::criticality_diagnostics, map_diagnostics};
constinit const Ie<S1SetupRequest> global_enb_id{59, &types::global_enb_id, map_global_enb_id};
constinit const Ie<std::string> enb_name{60, &types::name, map_name};
constinit const Ie<std::string> mme_name{61, &types::name, map_name};
constinit const Ie<std::vector<S1SetupRequest::TrackingArea>> supported_tas{64, &types::supported_tas,
                                                                            map_supported_tas};
constinit const Ie<int> time_to_wait{65, &types::time_to_wait, map_quantity};
constinit const Ie<BitRates> ue_aggregate_maximum_bitrate{66, &types::ue_aggregate_maximum_bitrate,
                                                          map_aggregate_maximum};
constinit const Ie<nas::Tai> tai{67, &types::tai, map_tai};
constinit const Ie<security::Key256> security_key{73, &types::security_key, map_security_key};
constinit const Ie<Bytes> ue_radio_capability{74, &types::octets, map_bytes};
constinit const Ie<int> ue_identity_index_value{80, &types::ue_identity_index_value, map_number};
constinit const Ie<int> relative_mme_capacity{87, &types::relative_mme_capacity, map_number};
constinit const Ie<std::vector<SomeUeIds>> reset_type{92, &types::reset_type, map_reset_type};
constinit const Ie<nas::STmsi> s_tmsi{96, &types::s_tmsi, map_s_tmsi};
constinit const Ie<UeContextReleaseCommand> ue_s1ap_ids{99, &types::ue_s1ap_ids, map_ue_s1ap_ids};
constinit const Ie<Ecgi> eutran_cgi{100, &types::eutran_cgi, map_ecgi};
constinit const Ie<std::vector<S1SetupResponse::ServedGummeis>> served_gummeis{105, &types::served_gummeis,
                                                                               map_served_gummeis};
constinit const Ie<SecurityCapabilities> ue_security_capabilities{107, &types::ue_security_capabilities,
                                                                  map_security_capabilities};
constinit const Ie<bool> cs_fallback_indicator{108, &types::cs_fallback_indicator, map_index};
constinit const Ie<bool> cn_domain{109, &types::cn_domain, map_index};
constinit const Ie<EstablishmentCause> rrc_establishment_cause{134, &types::rrc_establishment_cause, map_index};
constinit const Ie<int> default_paging_drx{137, &types::paging_drx, map_quantity};
constinit const Ie<bool> relay_node_indicator{160, &types::indicator, map_index};
constinit const Ie<bool> mme_relay_support_indicator{163, &types::indicator, map_index};

constinit const Ie<std::vector<nas::Tai>> tai_list = list_ie<nas::Tai, 47, ignore, types::tai_item, map_tai_item>(46);
constinit const Ie<std::vector<SomeUeIds>> connections_reset =
    list_ie<SomeUeIds, connection_item_id, ignore, types::connection_item, map_connection>(93);
constinit const Ie<std::vector<ErabToSetUp>> erabs_to_set_up =
    list_ie<ErabToSetUp, 17, reject, types::erab_to_set_up, map_erab_to_set_up>(16);
constinit const Ie<std::vector<ErabToSetUp>> erabs_to_set_up_with_context =
    list_ie<ErabToSetUp, 52, reject, types::erab_to_set_up_with_context, map_erab_to_set_up>(24);
constinit const Ie<std::vector<ErabSetUp>> erabs_set_up =
    list_ie<ErabSetUp, 39, ignore, types::erab_set_up, map_erab_set_up>(28);
constinit const Ie<std::vector<ErabSetUp>> erabs_set_up_with_context =
    list_ie<ErabSetUp, 50, ignore, types::erab_set_up, map_erab_set_up>(51);
constinit const Ie<std::vector<ErabToModify>> erabs_to_modify =
    list_ie<ErabToModify, 36, reject, types::erab_to_modify, map_erab_to_modify>(30);
constinit const Ie<std::vector<int>> erabs_modified = list_ie<int, 37, ignore, types::erab_alone, map_erab_alone>(31);
constinit const Ie<std::vector<int>> erabs_release_completed =
    list_ie<int, 15, ignore, types::erab_alone, map_erab_alone>(69);

constinit const Ie<std::vector<ErabWithCause>> erabs_failed_to_set_up = erab_list(29);
constinit const Ie<std::vector<ErabWithCause>> erabs_failed_to_modify = erab_list(32);
constinit const Ie<std::vector<ErabWithCause>> erabs_to_release = erab_list(33);
constinit const Ie<std::vector<ErabWithCause>> erabs_failed_to_release = erab_list(34);
constinit const Ie<std::vector<ErabWithCause>> erabs_failed_to_set_up_with_context = erab_list(48);
constinit const Ie<std::vector<ErabWithCause>> erabs_released = erab_list(110);

}  // namespace ie
}  // namespace lte_relay::s1
