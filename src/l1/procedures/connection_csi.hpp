// Channel state reports of a connection, which on Un go only in Un uplink subframes (TS 36.216 5.2).
#pragma once

#include <optional>
#include <string>

#include "l1/procedures/connection.hpp"
#include "l1/procedures/csi_schedule.hpp"

namespace lte_relay::procedures {

/// The periodic report of an uplink subframe, for a relay or an ordinary UE, before any collision with HARQ-ACK or SR.
[[nodiscard]] std::optional<CsiOccasion> periodic_csi_due(const phy::CellConfig& config, const Connection& connection,
                                                          Subframe subframe);

/// Why a connection could never report as it is configured, in words for the user. Absent if it can.
[[nodiscard]] std::optional<std::string> why_no_csi(const phy::CellConfig& config, const Connection& connection);

}  // namespace lte_relay::procedures
