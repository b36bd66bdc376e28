// The subscriber of a node that attaches by RRC and NAS.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "l3/nas/ue_interface.hpp"
#include "l3/security/authentication.hpp"
#include "settings/given.hpp"

namespace lte_relay {

/// As a `usim` section or a key file gives them. Milenage needs OP or OPc.
struct SubscriberKeys {
  std::optional<security::Key128> k;
  std::optional<security::Key128> opc;
  std::optional<security::Key128> op;
};

struct UsimSettings {
  static constexpr std::string_view automatic_state_file = "auto";

  nas::UeSettings nas;
  security::AuthenticationAlgorithm algorithm = security::AuthenticationAlgorithm::milenage;
  SubscriberKeys keys;
  std::optional<std::string> key_file;  ///< In place of `keys`. Only the node that needs it reads it.
  std::optional<std::string> state_file{automatic_state_file};
  std::optional<nas::Plmn> plmn;  ///< By default, the first of the cell's that the IMSI begins with.
  bool relay_node = true;         ///< Sends rn-SubframeConfigReq.
};

/// Those of a whole testbed. Each is present if its node has `attach: usim`.
struct TestbedUsims {
  std::optional<UsimSettings> relay;
  std::optional<UsimSettings> ue;
};

}  // namespace lte_relay

namespace lte_relay::settings {

/// What is missing or too much for the algorithm, or nothing if they will do.
[[nodiscard]] std::optional<std::string> fault_of(const SubscriberKeys& keys,
                                                  security::AuthenticationAlgorithm algorithm);

/// Of keys that have no fault.
[[nodiscard]] security::Credentials credentials_of(const SubscriberKeys& keys,
                                                   security::AuthenticationAlgorithm algorithm);

/// Checks the `usim` of `section`, which is "backhaul" or "ue". Throws InputError.
[[nodiscard]] UsimSettings complete_usim(const Given& given, const std::string& section, UsimSettings usim);

}  // namespace lte_relay::settings
