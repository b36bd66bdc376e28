// The CCEs and PRBs of one downlink subframe, as they are given out.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "l1/enb/downlink_schedule.hpp"
#include "l2/mac/enb/cell_plan.hpp"

namespace lte_relay::mac {

/// Place every R-PDCCH before any PDSCH that could lie in its way.
class DownlinkResources {
 public:
  using Filter = std::function<bool(const procedures::Candidate&)>;

  explicit DownlinkResources(const CellPlan& plan);

  void begin(Subframe subframe);

  [[nodiscard]] Subframe subframe() const { return schedule_.format.subframe; }
  [[nodiscard]] enb::DownlinkSchedule& schedule() { return schedule_; }
  [[nodiscard]] const enb::DownlinkSchedule& schedule() const { return schedule_; }

  /// Takes a place for a user's DCI: at `level` if that is given, or else the smallest that keeps to `code_rate`.
  /// Where others hold the places that are nearly strong enough, there is none.
  std::optional<procedures::Candidate> place(const procedures::Connection& connection, procedures::DciFormat format,
                                             std::optional<int> level, double code_rate, const Filter& suits = {});

  /// Frees a place that no DCI has come of.
  void give_back(const procedures::Connection& connection, const procedures::Candidate& candidate);

  /// Takes a place in the common search space.
  std::optional<procedures::Candidate> place_common();

  /// The PRBs that a user's PDSCH may have, given where its assignment is.
  [[nodiscard]] PrbSet free_prbs(const procedures::Connection& connection,
                                 const procedures::Candidate& assignment) const;
  void take(const PrbSet& prbs) { pdsch_ |= prbs; }

  /// Schedules a block of at least `bytes` for a common RNTI, and returns its bytes, zeroed, for filling.
  /// They hold until the next begin(). Empty if there is no room.
  std::span<Byte> add_common(Rnti rnti, int bytes);

  /// Puts bare DM-RS where nothing else lies in the R-PDCCH set of a relay that has no CRS to track by.
  void add_tracking_signal(const procedures::Connection& relay);

 private:
  struct Placed {
    procedures::Candidate candidate;
    const procedures::Connection* connection = nullptr;
    PrbSet pairs;  // The PRB pairs that it closes to others: with cross-interleaving, the whole set.
  };

  [[nodiscard]] bool is_free(const Placed& wanted) const;
  [[nodiscard]] bool leaves_room_for_data(const Placed& wanted) const;
  [[nodiscard]] PrbSet unused_prbs() const;
  [[nodiscard]] PrbSet synchronization_prbs() const;

  const CellPlan& plan_;
  enb::DownlinkSchedule schedule_;
  std::vector<Placed> placed_;
  PrbSet pdsch_;
  BoundedVector<std::array<Byte, 2216 / 8>, 4> common_blocks_;
};

}  // namespace lte_relay::mac
