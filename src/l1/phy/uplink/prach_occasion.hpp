// When and where a preamble may be sent (TS 36.211 5.7.1).
#pragma once

#include <optional>

#include "core/containers.hpp"
#include "l1/phy/common/cell_config.hpp"

namespace lte_relay::phy {

inline constexpr int prach_prb_count = 6;
inline constexpr int preambles_per_cell = 64;

struct PrachOccasion {
  Subframe subframe;        ///< In which the preamble starts.
  int frequency_index = 0;  ///< f_id: its rank by frequency among the subframe's occasions. Always 0 in FDD.
  Prb first_prb;

  /// TS 36.321 5.1.4.
  [[nodiscard]] constexpr Rnti ra_rnti() const {
    return {static_cast<std::uint16_t>(1 + subframe.index() + 10 * frequency_index), true};
  }
  bool operator==(const PrachOccasion&) const = default;
};

using PrachOccasions = BoundedVector<PrachOccasion, 6>;

/// The preamble format, 0 to 4. Absent if the configuration index is unused, or not allowed with this
/// uplink-downlink configuration (Tables 5.7.1-2 to 5.7.1-4).
std::optional<int> prach_format(const CellConfig& config);

/// How many subframes a preamble and its guard time take: 1 to 3. Format 4 lies in the UpPTS of one.
int prach_subframes(const CellConfig& config);

/// The occasions that start in a subframe, by frequency. Those that would leave the band are left out.
PrachOccasions prach_occasions(const CellConfig& config, Subframe subframe);

/// The PRBs of every occasion that starts in this subframe or runs on into it.
PrbSet prach_prbs(const CellConfig& config, Subframe subframe);

/// N_CS (Tables 5.7.2-2 and 5.7.2-3). Absent if the zero-correlation zone is not defined for the format and set.
std::optional<int> prach_cyclic_shift(const CellConfig& config);

/// The longest round trip that the cyclic prefix and N_CS allow.
Ticks prach_reach(const CellConfig& config);

/// A preamble as it is sent.
struct Preamble {
  int index = 0;            ///< Below 64.
  int frequency_index = 0;  ///< Which of the subframe's occasions.
};

/// A preamble as it was heard.
struct DetectedPreamble {
  PrachOccasion occasion;
  int index = 0;
  int timing_advance = 0;  ///< T_A of the random access response, in units of 16 T_s (TS 36.213 4.2.3).
  Ticks delay{};           ///< The same, unrounded. It may be a little below zero.
  float peak_db = 0;       ///< Of its correlation, above the mean.
};

using DetectedPreambles = BoundedVector<DetectedPreamble, preambles_per_cell>;

}  // namespace lte_relay::phy
