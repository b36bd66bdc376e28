// What the relays of one donor cannot have in common.
#pragma once

#include "config/given.hpp"
#include "node/settings.hpp"

namespace lte_relay::config {

/// Gives each relay an RNTI, address, PCI, PUCCH resources and, where there is room, R-PDCCH VRBs of its own. A value
/// that was not given for that relay alone moves up to the next free one; a clash between two that were is refused.
void keep_relays_apart(const Given& given, node::NetworkSettings& network);

}  // namespace lte_relay::config
