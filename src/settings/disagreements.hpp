// Where the donor's broadcast contradicts the relay's file.
#pragma once

#include <string>
#include <vector>

#include "settings/network.hpp"

namespace lte_relay::settings {

/// A warning for each key that the user gave and that `on_air` has otherwise. The air wins.
std::vector<std::string> disagreements(const NetworkSettings& network, const phy::CellConfig& on_air);

}  // namespace lte_relay::settings
