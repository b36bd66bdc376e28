// The messages that an eNB's RRC sends (TS 36.331 6.2.2).
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "l3/per/value.hpp"
#include "l3/rrc/rn_reconfiguration.hpp"
#include "l3/rrc/system_information.hpp"
#include "l3/security/algorithms.hpp"

namespace lte_relay::rrc {

/// Starts a DL-CCCH-Message or DL-DCCH-Message as the one called `name`, and returns its fields of Release 8.
per::Value& begin_message(per::Value& message, std::string_view name, int transaction);

[[nodiscard]] per::Value connection_reject(int wait_s);
[[nodiscard]] per::Value reestablishment_reject();
[[nodiscard]] per::Value downlink_information_transfer(std::span<const Byte> nas_pdu);
[[nodiscard]] per::Value capability_enquiry(int transaction);
[[nodiscard]] per::Value security_mode_command(int transaction, security::CipheringAlgorithm ciphering,
                                               security::IntegrityAlgorithm integrity);

/// RedirectedCarrierInfo.
struct Redirection {
  enum class Technology { eutra, utra_fdd, geran };
  Technology technology = Technology::eutra;
  int arfcn = 0;
};

/// With `asks_for_update` the UE makes a tracking area update at once.
[[nodiscard]] per::Value connection_release(int transaction, bool asks_for_update,
                                            const std::optional<Redirection>& redirection);

[[nodiscard]] per::Value rn_reconfiguration(int transaction, const SystemInformation& information,
                                            const std::optional<RnSubframeConfig>& un);

}  // namespace lte_relay::rrc
