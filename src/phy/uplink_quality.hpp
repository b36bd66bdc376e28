#pragma once

#include "core/time.hpp"

namespace lte_relay::phy {

/// What a receiver measured of one PUCCH or PUSCH.
struct UplinkQuality {
  Ticks timing_error{};  ///< Positive when it came late, so that the timing advance should grow.
  float snr_db = 0;      ///< Per RE, averaged over the antennas.
};

}  // namespace lte_relay::phy
