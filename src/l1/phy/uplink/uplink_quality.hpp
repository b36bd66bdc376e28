#pragma once

#include <optional>

#include "core/time.hpp"

namespace lte_relay::phy {

/// What a receiver measured of one PUCCH or PUSCH.
struct UplinkQuality {
  /// Positive when it came late, so that the timing advance should grow. Absent where noise, or another user of the
  /// same PUCCH cover, would make it a guess.
  std::optional<Ticks> timing_error;
  float snr_db = 0;    ///< Per RE, averaged over the antennas.
  float power_db = 0;  ///< Of the signal alone, likewise, against amplitude 1.
};

}  // namespace lte_relay::phy
