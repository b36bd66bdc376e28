// The settings that a client of the UDP interface gives for one link.
#pragma once

#include <string_view>

#include "settings/network.hpp"

namespace lte_relay::config {

/// `yaml` holds a file's `backhaul` keys, which are checked against the cell as a file's are. Throws InputError.
/// `access` is the relay's own cell if the link is its backhaul, and else null.
[[nodiscard]] BackhaulSettings read_link(std::string_view yaml, const phy::CellConfig& cell,
                                         const AccessSettings* access);

}  // namespace lte_relay::config
