// The SRS of a connection, which on Un goes only in Un uplink subframes (TS 36.216 5.2).
#pragma once

#include "l1/phy/uplink/pucch_resource.hpp"
#include "l1/procedures/connection.hpp"
#include "l1/procedures/sounding.hpp"

namespace lte_relay::procedures {

/// What a relay or an ordinary UE sounds in a subframe, before any collision with its PUCCH.
[[nodiscard]] SrsSymbols srs_due(const phy::CellConfig& config, const Connection& connection, Subframe subframe);

/// Only a shortened PUCCH leaves the last symbol free (TS 36.213 8.2), and format 2 is never shortened.
[[nodiscard]] constexpr bool displaces_srs(const phy::PucchResource& pucch) { return !pucch.shortened; }

}  // namespace lte_relay::procedures
