#include "l3/rrc/ue/uplink_messages.hpp"

#include <algorithm>
#include <string>

#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"
#include "l3/rrc/ue/cell_selection.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;

constexpr int max_drb = 11;

// Starts `message` as the one called `name`, and returns its criticalExtensions.
Value& begin(Value& message, std::string_view name, int transaction) {
  return message.add("message.c1").add(name).set("rrc-TransactionIdentifier", transaction).add("criticalExtensions");
}

std::string_view cause_name(nas::EstablishmentCause cause) {
  if (cause == nas::EstablishmentCause::mt_access) return "mt-Access";
  return cause == nas::EstablishmentCause::mo_data ? "mo-Data" : "mo-Signalling";
}

}  // namespace

ConnectionRequest connection_request(const nas::Establish& request, std::uint64_t random) {
  const auto& s_tmsi = request.s_tmsi;
  const std::uint64_t identity = s_tmsi ? std::uint64_t{s_tmsi->mme_code} << 32 | s_tmsi->m_tmsi : random;
  return encode_connection_request(identity, s_tmsi.has_value(), cause_name(request.cause));
}

ConnectionRequest reestablishment_request(const FormerIdentity& identity, std::string_view cause) {
  Value message(ul_ccch_message);
  message.add("message.c1.rrcConnectionReestablishmentRequest.criticalExtensions")
      .add("rrcConnectionReestablishmentRequest-r8")
      .set("reestablishmentCause", cause)
      .set("spare", 0)
      .add("ue-Identity")
      .set("c-RNTI", identity.rnti.value)
      .set("physCellId", identity.pci.value)
      .set("shortMAC-I", identity.short_mac_i);
  return encode_ccch_sdu(message);
}

std::vector<Byte> setup_complete(int transaction, const nas::Establish& request, int plmn_index, const nas::Plmn& plmn,
                                 std::optional<bool> needs_un) {
  Value message(ul_dcch_message);
  Value& body = begin(message, "rrcConnectionSetupComplete", transaction)
                    .add("c1.rrcConnectionSetupComplete-r8")
                    .set("selectedPLMN-Identity", plmn_index + 1)
                    .set_bytes("dedicatedInfoNAS", request.pdu);
  constexpr std::string_view release10 = "nonCriticalExtension.nonCriticalExtension";
  if (const std::optional<nas::Gummei>& mme = request.registered_mme) {
    body.add("registeredMME").set("mmegi", mme->mme_group).set("mmec", mme->mme_code);
    if (mme->plmn != plmn) write_plmn(rrc_plmn(mme->plmn), body.add("registeredMME.plmn-Identity"));
    body.add(release10).set("gummei-Type-r10", "native");
  }
  if (needs_un) body.add(release10).set("rn-SubframeConfigReq-r10", *needs_un ? "required" : "notRequired");
  return per::encode(message);
}

std::vector<Byte> bare_response(std::string_view name, int transaction) {
  Value message(ul_dcch_message);
  begin(message, name, transaction).add(std::string(name) + "-r8");
  return per::encode(message);
}

std::vector<Byte> information_transfer(std::span<const Byte> nas_pdu) {
  Value message(ul_dcch_message);
  message.add("message.c1.ulInformationTransfer.criticalExtensions.c1.ulInformationTransfer-r8")
      .set_bytes("dedicatedInfoType.dedicatedInfoNAS", nas_pdu);
  return per::encode(message);
}

std::vector<Byte> capability_information(int transaction, std::span<const Byte> eutra) {
  Value message(ul_dcch_message);
  Value& list = begin(message, "ueCapabilityInformation", transaction)
                    .add("c1.ueCapabilityInformation-r8.ue-CapabilityRAT-ContainerList");
  if (!eutra.empty()) list.append().set("rat-Type", "eutra").set_bytes("ueCapabilityRAT-Container", eutra);
  return per::encode(message);
}

std::vector<Byte> counter_check_response(int transaction, std::span<const DrbCounts> claimed,
                                         std::span<const DrbCounts> ours) {
  std::vector<DrbCounts> reported;
  for (const DrbCounts& own : ours) {
    const auto claim = std::ranges::find(claimed, own.identity, &DrbCounts::identity);
    const bool agrees = claim != claimed.end() &&
                        ((claim->uplink ^ own.uplink) | (claim->downlink ^ own.downlink)) >> unchecked_count_bits == 0;
    if (!agrees) reported.push_back(own);
  }
  for (const DrbCounts& claim : claimed) {
    const bool is_unknown = std::ranges::find(ours, claim.identity, &DrbCounts::identity) == ours.end();
    if (is_unknown && reported.size() < max_drb) reported.push_back(claim);
  }

  Value message(ul_dcch_message);
  Value& list = begin(message, "counterCheckResponse", transaction).add("counterCheckResponse-r8.drb-CountInfoList");
  for (const DrbCounts& counts : reported) {
    list.append()
        .set("drb-Identity", counts.identity)
        .set("count-Uplink", counts.uplink)
        .set("count-Downlink", counts.downlink);
  }
  return per::encode(message);
}

}  // namespace lte_relay::rrc
