// RSRP, RSRQ and SINR (TS 36.214 5.1.1, 5.1.3, 5.1.23), and radio link monitoring (TS 36.213 4.2.1).
#pragma once

#include <array>
#include <optional>

#include "core/events.hpp"
#include "core/types.hpp"

namespace lte_relay::ue {

class DownlinkReceiver;
struct HeardCell;

/// Powers are in dB against an RE of amplitude 1, so events come with `calibrated` false: who knows the radio's levels
/// adds them. Where a donor's MBSFN subframes leave a relay no CRS, the DM-RS of its R-PDCCH stands in.
class Measurements {
 public:
  /// The SINRs, of all antennas together, at which our PDCCH receiver misses one DCI 1A on 8 CCEs in ten, and one DCI
  /// 1C on 4 CCEs in fifty (TS 36.133 7.6).
  static constexpr double q_out_db = -6.8;
  static constexpr double q_in_db = -4.7;

  /// Call it after every `receive_control`, while the samples hold. Returns an event about every 40 ms, and whenever
  /// `in_sync` changes.
  std::optional<MeasurementEvent> observe(DownlinkReceiver& receiver);
  std::optional<MeasurementEvent> observe(const HeardCell& heard);

  /// The RSRP after the filter of TS 36.331 5.5.3.2, for the path loss. Present from the first subframe measured.
  [[nodiscard]] std::optional<double> filtered_rsrp_db() const { return filtered_rsrp_db_; }

  [[nodiscard]] bool in_sync() const { return in_sync_; }

 private:
  /// Powers of an RE on one antenna.
  struct Branch {
    double signal = 0;
    double noise = 0;
    double total = 0;
  };

  struct Reading {
    Subframe subframe;
    std::array<Branch, max_antennas> branches{};
    double control_sinr = 0;  ///< Of all antennas together.
  };

  static Reading read(const HeardCell& heard);
  [[nodiscard]] Reading mean(Subframe now, int subframes) const;

  std::array<Reading, 64> readings_{};  // A ring, which holds more than the longest window.
  std::int64_t count_ = 0;
  Subframe last_event_;
  std::optional<double> filtered_rsrp_db_;
  bool in_sync_ = true;
};

}  // namespace lte_relay::ue
