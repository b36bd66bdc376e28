// Which channel state report belongs to a subframe, and the subbands that reports speak of (TS 36.213 7.2.1, 7.2.2).
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "l1/procedures/csi_setup.hpp"

namespace lte_relay::procedures {

/// What one report holds.
struct CsiOccasion {
  enum class Kind {
    aperiodic,  ///< All that the link's aperiodic mode has.
    rank,       ///< Periodic type 3.
    wideband,   ///< Periodic types 2 and 4.
    subband,    ///< Periodic type 1.
  };
  Kind kind = Kind::aperiodic;
  int bandwidth_part = 0;  ///< j, of a `subband` report.
  bool operator==(const CsiOccasion&) const = default;
};
inline constexpr CsiOccasion aperiodic_csi{};

struct CsiPeriod {
  int period = 0;  ///< N_pd, or M_RI.
  int offset = 0;  ///< N_OFFSET,CQI, or N_OFFSET,RI, which is never positive.
  bool operator==(const CsiPeriod&) const = default;
};

/// Tables 7.2.2-1A and -1C, and Table 7.2.2-1B. Absent for a reserved index.
[[nodiscard]] std::optional<CsiPeriod> cqi_period(Duplex duplex, int config_index);
[[nodiscard]] std::optional<CsiPeriod> rank_period(int rank_index);

/// The other way. Absent if the table has no such row.
[[nodiscard]] std::optional<int> cqi_config_index(Duplex duplex, CsiPeriod period);
[[nodiscard]] std::optional<int> rank_config_index(CsiPeriod period);

/// The periodic report of an uplink subframe, if any; an RI displaces a CQI. On Un use un::periodic_csi_due.
[[nodiscard]] std::optional<CsiOccasion> periodic_csi_due(const CsiSetup& setup, Subframe subframe);

/// A kind of periodic report that is configured but never falls in a `usable` subframe, in words.
[[nodiscard]] std::optional<std::string_view> report_without_occasion(const CsiSetup& setup,
                                                                      const std::function<bool(Subframe)>& usable);

inline constexpr int max_subbands = 25;

/// Subbands or PRBs from `begin` up to, but not including, `end`.
struct BandRange {
  int begin = 0;
  int end = 0;
  [[nodiscard]] constexpr int size() const { return end - begin; }
  bool operator==(const BandRange&) const = default;
};

/// A carrier cut into subbands, of which the last may be narrower.
struct Subbands {
  int prb = 0;
  int size = 0;  ///< k.
  [[nodiscard]] constexpr int count() const { return (prb + size - 1) / size; }
  [[nodiscard]] constexpr BandRange prbs(int subband) const {
    return {subband * size, (subband + 1) * size < prb ? (subband + 1) * size : prb};
  }
};

/// Tables 7.2.1-3 and 7.2.2-2: modes 1-2, 3-0 and 3-1, and the periodic ones. Up to 7 PRBs there is only one.
[[nodiscard]] Subbands configured_subbands(int prb);

/// Table 7.2.1-5: the subbands of aperiodic modes 2-0 and 2-2, and M, how many of them the UE selects.
[[nodiscard]] Subbands selectable_subbands(int prb);
[[nodiscard]] int selected_subband_count(int prb);

/// J of Table 7.2.2-2, and the configured subbands of part j.
[[nodiscard]] int bandwidth_parts(int prb);
[[nodiscard]] BandRange bandwidth_part(int prb, int j);

}  // namespace lte_relay::procedures
