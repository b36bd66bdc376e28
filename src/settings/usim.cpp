#include "settings/usim.hpp"

namespace lte_relay::settings {

std::optional<std::string> fault_of(const SubscriberKeys& keys, security::AuthenticationAlgorithm algorithm) {
  if (!keys.k) return "the key k is missing";
  if (keys.op && keys.opc) return "give op or opc, not both";
  if (algorithm == security::AuthenticationAlgorithm::milenage && !keys.op && !keys.opc) {
    return "Milenage needs opc, or op";
  }
  return std::nullopt;
}

security::Credentials credentials_of(const SubscriberKeys& keys, security::AuthenticationAlgorithm algorithm) {
  return {algorithm, *keys.k,
          keys.op ? security::derive_opc(*keys.k, *keys.op) : keys.opc.value_or(security::Key128{})};
}

UsimSettings complete_usim(const Given& given, const std::string& section, UsimSettings usim) {
  const std::string attach = section + ".attach";
  const std::string own = section + ".usim";
  if (usim.nas.imsi.digits.empty()) given.refuse({attach}, "usim needs a subscriber; give " + own + ".imsi");
  const bool has_keys = usim.keys.k || usim.keys.op || usim.keys.opc;
  if (usim.key_file && has_keys) given.refuse({own + ".key_file"}, "give the keys there or beside it, not both");
  if (!usim.key_file && !has_keys) given.refuse({own, attach}, "give the subscriber's k and opc, or a key_file");
  if (const auto fault = fault_of(usim.keys, usim.algorithm); fault && has_keys) given.refuse({own, attach}, *fault);
  usim.nas.section = own;
  usim.relay_node = usim.relay_node && section == "backhaul";
  return usim;
}

}  // namespace lte_relay::settings
