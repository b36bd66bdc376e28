// What can be known to go wrong on a node's radios before any is opened.
#pragma once

#include "app/runtime/radios.hpp"

namespace lte_relay::runtime {

/// `sides` are from plan_sides(). Throws SettingError for what cannot work, and returns a warning for what may not.
[[nodiscard]] std::vector<std::string> check_sides(Role role, std::span<const radio::Side> sides,
                                                   const NetworkSettings& network, int relay);

/// Throws SettingError if a relay with these sides would drown its donor unless it had Un subframes.
void check_outband(std::span<const radio::Side> sides, const Cell& cell);

}  // namespace lte_relay::runtime
