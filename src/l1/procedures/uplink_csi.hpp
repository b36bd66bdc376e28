// Channel state reports on the PUSCH, at both ends (TS 36.213 7.2; TS 36.212 5.2.2.6).
#pragma once

#include <optional>

#include "l1/procedures/connection.hpp"
#include "l1/procedures/csi_report.hpp"

namespace lte_relay::procedures {

/// The report that a PUSCH carries: an aperiodic one that was asked for displaces a periodic one (TS 36.213 7.2).
[[nodiscard]] std::optional<CsiOccasion> csi_on_pusch(const phy::CellConfig& config, const Connection& connection,
                                                      Subframe subframe, bool requested);

/// Sets a format's sizes and offsets for a report. `rank` is the one that the CQI assumes; an aperiodic report's
/// receiver may give any.
void add_csi(const CsiSetup& setup, CsiOccasion occasion, int rank, phy::UciFormat& format);

}  // namespace lte_relay::procedures
