// What the relays of one donor cannot have in common.
#pragma once

#include "settings/given.hpp"
#include "settings/network.hpp"

namespace lte_relay::settings {

/// Gives each relay an RNTI, address, PCI, PUCCH resources and, where there is room, R-PDCCH VRBs of its own. A value
/// that was not given for that relay alone moves up to the next free one; a clash between two that were is refused.
void keep_relays_apart(const Given& given, NetworkSettings& network);

}  // namespace lte_relay::settings
