// How far a cell's PUCCH reaches into the band, which the defaults of PRACH, SRS and hopping keep clear of.
#pragma once

#include <span>

#include "settings/network.hpp"

namespace lte_relay::settings {

/// In PRBs from each edge, for the cell's UEs and the relays that it serves.
[[nodiscard]] int pucch_extent(const CellSettings& cell, std::span<const RelaySettings> relays = {});

}  // namespace lte_relay::settings
