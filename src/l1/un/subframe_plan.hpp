// Which subframes belong to the Un link, and how they answer each other (TS 36.216 5.2, 7.3, 7.5).
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/cell.hpp"
#include "core/containers.hpp"

namespace lte_relay::un {

/// The set K: how many subframes before an uplink subframe lie the downlink subframes that it acknowledges.
using AckSet = BoundedVector<int, 9>;

/// A Un uplink subframe of a pattern.
struct UplinkEntry {
  int subframe = 0;  ///< Below the period.
  AckSet ack;
  std::optional<int> grant;  ///< How many subframes earlier its grant comes, if not K's first element.
};

/// All subframes are in donor time. A default plan has no Un subframes.
class SubframePlan {
 public:
  static constexpr int max_period = 40;
  static constexpr int max_delay = 20;  ///< The largest element of K, and the furthest that a grant lies back.
  static constexpr int tdd_configs = 19;

  SubframePlan() = default;

  /// SubframeConfigurationFDD, whose highest bit is offset 0. The access cell's subframe 0 is the donor's
  /// subframe `access_offset`.
  static SubframePlan fdd(std::uint8_t pattern, int access_offset = 0);

  /// SubframeConfigurationTDD, 0 to 18 (Table 5.2-2).
  static SubframePlan tdd(int config);

  /// The uplink-downlink configuration that a SubframeConfigurationTDD needs.
  static int tdd_uplink_downlink(int config);

  /// A pattern beyond the standard. `period` divides 40. Throws InputError, saying why, if it breaks half duplex,
  /// the MBSFN rules or the processing time.
  static SubframePlan custom(const Cell& donor, int period, std::span<const UplinkEntry> entries,
                             int access_offset = 0);

  [[nodiscard]] int period() const { return period_; }
  [[nodiscard]] bool is_downlink(Subframe subframe) const;
  [[nodiscard]] bool is_uplink(Subframe subframe) const;

  /// The Un subframes of one period, ascending.
  [[nodiscard]] std::vector<int> downlink() const;
  [[nodiscard]] std::vector<int> uplink() const;

  /// Table 7.5.1-1. Empty if this is no Un uplink subframe.
  [[nodiscard]] AckSet ack_set(Subframe uplink) const;

  /// Where the grant for a Un uplink subframe comes.
  [[nodiscard]] Subframe grant_subframe(Subframe uplink) const;

  /// Tables 7.3-1 and 7.3-2.
  [[nodiscard]] int uplink_processes() const { return uplink_processes_; }

  /// Processes are dealt in turn by a running count. Only the turn matters, so the two ends may differ by a constant.
  [[nodiscard]] int uplink_process(Subframe uplink) const;

  bool operator==(const SubframePlan&) const = default;

 private:
  SubframePlan(int period, std::span<const UplinkEntry> entries);

  int period_ = 10;
  int uplink_processes_ = 0;
  std::uint64_t downlink_ = 0;  // A bit for each subframe of the period.
  std::uint64_t uplink_ = 0;
  std::array<std::array<std::uint8_t, AckSet::static_capacity>, max_period> ack_{};  // Filled up with zeros.
  std::array<std::uint8_t, max_period> grant_{};
};

}  // namespace lte_relay::un
