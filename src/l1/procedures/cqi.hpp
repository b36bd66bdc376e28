// What a CQI stands for (TS 36.213 7.2.3).
#pragma once

#include "core/types.hpp"

namespace lte_relay::procedures {

inline constexpr int max_cqi = 15;

/// Table 7.2.3-1, from CQI 1.
[[nodiscard]] Modulation cqi_modulation(int cqi);

/// Bits of the transport block and its CRC for each RE of a layer (Table 7.2.3-1). CQI 0, "out of range", gives 0.
[[nodiscard]] double cqi_efficiency(int cqi);

/// The SINR of a layer on a flat channel from which our PDSCH receiver loses at most a tenth of the blocks of a CQI,
/// from 1 on.
[[nodiscard]] double cqi_threshold_db(int cqi);

}  // namespace lte_relay::procedures
