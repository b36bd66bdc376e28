#include "l3/rrc/enb/downlink_messages.hpp"

#include <string>

#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;

void write_redirection(const Redirection& redirection, Value& carrier) {
  if (redirection.technology == Redirection::Technology::geran) {
    carrier.add("geran")
        .set("startingARFCN", redirection.arfcn)
        .set("bandIndicator", "dcs1800")
        .add("followingARFCNs.explicitListOfARFCNs");
  } else {
    carrier.set(redirection.technology == Redirection::Technology::eutra ? "eutra" : "utra-FDD", redirection.arfcn);
  }
}

}  // namespace

Value& begin_message(Value& message, std::string_view name, int transaction) {
  return message.add("message.c1")
      .add(name)
      .set("rrc-TransactionIdentifier", transaction)
      .add("criticalExtensions.c1")
      .add(std::string(name) + "-r8");
}

Value connection_reject(int wait_s) {
  Value message(dl_ccch_message);
  message.set("message.c1.rrcConnectionReject.criticalExtensions.c1.rrcConnectionReject-r8.waitTime", wait_s);
  return message;
}

Value reestablishment_reject() {
  Value message(dl_ccch_message);
  message.add("message.c1.rrcConnectionReestablishmentReject.criticalExtensions.rrcConnectionReestablishmentReject-r8");
  return message;
}

Value downlink_information_transfer(std::span<const Byte> nas_pdu) {
  Value message(dl_dcch_message);
  begin_message(message, "dlInformationTransfer", 0).set_bytes("dedicatedInfoType.dedicatedInfoNAS", nas_pdu);
  return message;
}

Value capability_enquiry(int transaction) {
  Value message(dl_dcch_message);
  begin_message(message, "ueCapabilityEnquiry", transaction).append("ue-CapabilityRequest").set({}, "eutra");
  return message;
}

Value security_mode_command(int transaction, security::CipheringAlgorithm ciphering,
                            security::IntegrityAlgorithm integrity) {
  Value message(dl_dcch_message);
  begin_message(message, "securityModeCommand", transaction)
      .add("securityConfigSMC.securityAlgorithmConfig")
      .set_index("cipheringAlgorithm", static_cast<int>(ciphering))
      .set_index("integrityProtAlgorithm", static_cast<int>(integrity));
  return message;
}

Value connection_release(int transaction, bool asks_for_update, const std::optional<Redirection>& redirection) {
  Value message(dl_dcch_message);
  Value& body = begin_message(message, "rrcConnectionRelease", transaction)
                    .set("releaseCause", asks_for_update ? "loadBalancingTAUrequired" : "other");
  if (redirection) write_redirection(*redirection, body.add("redirectedCarrierInfo"));
  return message;
}

Value rn_reconfiguration(int transaction, const SystemInformation& information,
                         const std::optional<RnSubframeConfig>& un) {
  Value message(dl_dcch_message);
  Value& body = message.add("message.c1.rnReconfiguration-r10")
                    .set("rrc-TransactionIdentifier", transaction)
                    .add("criticalExtensions.c1.rnReconfiguration-r10");
  Value sib1(system_information_block_type1);
  write_sib1(information, sib1);
  body.set_bytes("rn-SystemInfo-r10.systemInformationBlockType1-r10", per::encode(sib1));
  write_sib2(information, body.add("rn-SystemInfo-r10.systemInformationBlockType2-r10"));
  if (un) write_rn_subframe_config(information.config.cell, *un, body.add("rn-SubframeConfig-r10"));
  return message;
}

}  // namespace lte_relay::rrc
