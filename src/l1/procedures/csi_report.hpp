// Channel state reports and their bits (TS 36.212 5.2.2.6.1 to .3 and 5.2.3.3; TS 36.213 7.2.1, 7.2.2).
#pragma once

#include <array>
#include <bitset>
#include <optional>
#include <span>

#include "l1/phy/uplink/pusch_config.hpp"
#include "l1/procedures/csi_schedule.hpp"

namespace lte_relay::procedures {

/// A CQI for each codeword. Where a report has only one, it holds for both.
using CqiPair = std::array<int, max_codewords>;

/// What a report says. Each mode uses some of the fields. Differences that the bits cannot hold are cut to fit.
struct CsiReport {
  int rank = 1;  ///< Reported, or assumed by a periodic CQI.
  CqiPair wideband_cqi{};
  int wideband_pmi = 0;

  std::array<CqiPair, max_subbands> subband_cqi{};  ///< Modes 3-0 and 3-1.
  std::array<int, max_subbands> subband_pmi{};      ///< Mode 1-2.

  std::bitset<max_subbands> selected;  ///< M subbands in aperiodic modes 2-0 and 2-2; one in a periodic subband report.
  CqiPair selected_cqi{};
  int selected_pmi = 0;  ///< Mode 2-2.

  bool operator==(const CsiReport&) const = default;
};

/// A report as it is sent. On the PUSCH the two parts are coded apart. A periodic report has only one of them, and on
/// the PUCCH that one is the payload.
struct CsiBits {
  phy::RankBits rank;
  phy::CqiBits cqi;
};

/// The size of the RI in a report: 0 if it has none.
[[nodiscard]] int rank_bit_count(const CsiSetup& setup, CsiOccasion occasion);

/// The size of the CQI and PMI at a rank: the RI of the same report if it is aperiodic, so the receiver must read that
/// first, and otherwise the last periodic one.
[[nodiscard]] int cqi_bit_count(const CsiSetup& setup, CsiOccasion occasion, int rank);

/// The rank that an RI stands for. With no bits it is 1.
[[nodiscard]] int rank_of(std::span<const Bit> rank_bits);

[[nodiscard]] CsiBits pack_csi(const CsiSetup& setup, CsiOccasion occasion, const CsiReport& report);

/// `periodic_rank` is what a periodic CQI assumes. Absent if the sizes are wrong, or the bits name a subband that does
/// not exist, or a rank or precoder that is not allowed.
[[nodiscard]] std::optional<CsiReport> unpack_csi(const CsiSetup& setup, CsiOccasion occasion, int periodic_rank,
                                                  const CsiBits& bits);

}  // namespace lte_relay::procedures
