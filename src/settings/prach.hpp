// Where each cell's PRACH goes, and whether it can work there.
#pragma once

#include "settings/given.hpp"
#include "settings/network.hpp"
#include "settings/sim.hpp"

namespace lte_relay::settings {

/// Chooses the `prach` keys that were left out, for the donor and each access cell: clear of the PUCCH and of the Un
/// uplink subframes, and reaching far enough. Refuses keys that leave no such choice.
void settle_prach(const Given& given, const SimSettings& sim, NetworkSettings& network);

}  // namespace lte_relay::settings
