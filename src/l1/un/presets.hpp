// Un patterns that were proposed to 3GPP RAN1 while TS 36.216 was written.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "l1/un/subframe_plan.hpp"

namespace lte_relay::un {

/// What SubframePlan::custom() takes.
struct Preset {
  std::string name;
  std::optional<int> uplink_downlink;  ///< The TDD configuration that it needs. Absent in FDD.
  int period = 10;
  std::vector<UplinkEntry> entries;
};

/// "fdd-10ms-N" has N Un subframes in each frame, for N from 1 to 6. "tdd-C-S" is the proposed sub-configuration S of
/// uplink-downlink configuration C.
[[nodiscard]] std::span<const Preset> presets();

/// Null if there is none of that name.
[[nodiscard]] const Preset* find_preset(std::string_view name);

}  // namespace lte_relay::un
