#include "l3/rrc/connection_messages.hpp"

#include <algorithm>

#include "l3/per/codec.hpp"
#include "l3/rrc/dedicated_config.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;
using per::View;

constexpr std::string_view request_path = "message.c1.rrcConnectionRequest.criticalExtensions.rrcConnectionRequest-r8";
constexpr std::string_view setup_resources_path =
    "message.c1.rrcConnectionSetup.criticalExtensions.c1.rrcConnectionSetup-r8.radioResourceConfigDedicated";

}  // namespace

ConnectionRequest encode_connection_request(std::uint64_t identity) {
  return encode_connection_request(identity, false, "mo-Signalling");
}

ConnectionRequest encode_connection_request(std::uint64_t identity, bool is_s_tmsi, std::string_view cause) {
  Value message(ul_ccch_message);
  Value& request = message.add(request_path).set("establishmentCause", cause).set("spare", 0);
  if (is_s_tmsi) {
    request.add("ue-Identity.s-TMSI").set("mmec", identity >> 32).set("m-TMSI", identity);
  } else {
    request.set("ue-Identity.randomValue", identity);
  }
  return encode_ccch_sdu(message);
}

ConnectionRequest encode_ccch_sdu(const Value& message) {
  ConnectionRequest sdu{};
  std::copy_n(per::encode(message).begin(), sdu.size(), sdu.begin());
  return sdu;
}

std::optional<std::uint64_t> read_connection_request(std::span<const Byte> message) {
  const std::optional<Value> decoded = per::decode(ul_ccch_message, message);
  if (!decoded || !(*decoded)[request_path]) return std::nullopt;
  const View identity = (*decoded)[request_path]["ue-Identity"];
  if (const View random = identity["randomValue"]) return random.wide_number();
  return identity["s-TMSI.mmec"].wide_number() << 32 | identity["s-TMSI.m-TMSI"].wide_number();
}

std::vector<Byte> encode_connection_setup(const ConnectionSetup& setup, const Cell& cell) {
  Value message(dl_ccch_message);
  message.set("message.c1.rrcConnectionSetup.rrc-TransactionIdentifier", 0);
  Value& resources = message.add(setup_resources_path);
  Value& srb1 = resources.append("srb-ToAddModList").set("srb-Identity", 1);
  srb1.add("rlc-Config.defaultValue");
  srb1.add("logicalChannelConfig.defaultValue");
  write_dedicated_config(setup, cell, resources);
  return per::encode(message);
}

std::optional<ConnectionSetup> read_connection_setup(std::span<const Byte> message, const ConnectionSetup& defaults) {
  const std::optional<Value> decoded = per::decode(dl_ccch_message, message);
  if (!decoded) return std::nullopt;
  const View resources = (*decoded)[setup_resources_path];
  DedicatedConfig config{defaults};
  Refusal refusal;
  read_dedicated_config(resources, {defaults}, config, refusal);
  // Data bearers come only with security, and a ConnectionSetup has no place for DRX.
  if (!resources || refusal || resources["drb-ToAddModList"] || config.mac.drx) return std::nullopt;
  // A new connection has no earlier pmi-RI-Report to keep, whatever `defaults` says.
  const View physical = resources["physicalConfigDedicated"];
  if (config.physical.link.transmission_mode >= 8 && physical["cqi-ReportConfig"] &&
      !physical["cqi-ReportConfig-v920"]) {
    config.physical.link.csi.pmi_ri_report = false;
  }
  config.physical.link.csi.p_c_db = defaults.link.csi.p_c_db;  // Our cells' p-C only rounds what P_A gives.
  return config.physical;
}

}  // namespace lte_relay::rrc
