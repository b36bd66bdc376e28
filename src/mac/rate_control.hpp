// How fast one direction of a link may go, learnt from its HARQ results.
#pragma once

#include <optional>

namespace lte_relay::mac {

/// Above this a UE may skip decoding (TS 36.213 7.1.7).
inline constexpr double max_code_rate = 0.93;

/// The bits that are coded for a transport block: its own, and those of its CRCs.
int bits_with_crcs(int size_bits);

/// Keeps a guess of the SNR. It starts low and climbs quickly until a block fails; from then on it steers toward one
/// failed first transmission in ten.
class RateControl {
 public:
  [[nodiscard]] double snr_db() const { return snr_db_; }

  /// The bits that a resource element of one layer should carry.
  [[nodiscard]] double efficiency() const;

  /// The code rate that a DCI should not exceed. A fixed MCS tells more of the SNR than our guess does.
  [[nodiscard]] double control_code_rate(std::optional<int> fixed_mcs) const;

  /// Takes the result of a first transmission that was made when snr_db() was `sent_at_db`.
  void update(double sent_at_db, bool passed);

 private:
  double snr_db_ = 2;
  bool climbing_ = true;
};

}  // namespace lte_relay::mac
