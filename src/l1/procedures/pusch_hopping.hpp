// Frequency hopping of the PUSCH (TS 36.213 8.4; TS 36.211 5.3.4).
#pragma once

#include <array>
#include <optional>

#include "l1/phy/common/cell_config.hpp"
#include "l1/procedures/uplink_grant.hpp"

namespace lte_relay::procedures {

/// The hopping bits that ask for type 2. Every lower value is a hop of type 1 (Table 8.4-2).
[[nodiscard]] constexpr int type2_hopping_bits(int cell_prb) { return cell_prb < 50 ? 1 : 3; }

/// The lowest PRB of a grant's PUSCH in each slot, whether it hops or not. `turn` is CURRENT_TX_NB: 0 for a new block,
/// and one more for each later subframe of its HARQ process, even those in which nothing was sent (TS 36.321 5.4.2.2).
/// Empty if the hop would split the PUSCH or carry it out of the band.
[[nodiscard]] std::optional<std::array<Prb, 2>> pusch_first_prbs(const phy::CellConfig& config,
                                                                 const UplinkGrant& grant, Subframe subframe, int turn);

}  // namespace lte_relay::procedures
