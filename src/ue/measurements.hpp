// RSRP, RSRQ and SINR (TS 36.214 5.1.1, 5.1.3, 5.1.23), and radio link monitoring (TS 36.213 4.2.1).
#pragma once

#include <optional>

#include "core/events.hpp"

namespace lte_relay::ue {

class DownlinkReceiver;

/// Powers are in dB against an RE of amplitude 1, so events come with `calibrated` false: who knows the radio's levels
/// adds them.
class Measurements {
 public:
  /// Call it after every `receive_control`, while the samples hold. Returns an event about every 40 ms, and whenever
  /// `in_sync` changes.
  std::optional<MeasurementEvent> observe(DownlinkReceiver& receiver);

  /// The RSRP after the filter of TS 36.331 5.5.3.2, for the path loss. Present from the first subframe with CRS.
  [[nodiscard]] std::optional<double> filtered_rsrp_db() const { return filtered_rsrp_db_; }

  [[nodiscard]] bool in_sync() const { return in_sync_; }

 private:
  std::optional<double> filtered_rsrp_db_;
  bool in_sync_ = true;
};

}  // namespace lte_relay::ue
