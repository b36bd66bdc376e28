// Where each cell's PRACH goes, and whether it can work there.
#pragma once

#include "config/given.hpp"
#include "node/settings.hpp"
#include "sim/settings.hpp"

namespace lte_relay::config {

/// Chooses the `prach` keys that were left out, for the donor and each access cell: clear of the PUCCH and of the Un
/// uplink subframes, and reaching far enough. Refuses keys that leave no such choice.
void settle_prach(const Given& given, const sim::Settings& sim, node::NetworkSettings& network);

}  // namespace lte_relay::config
