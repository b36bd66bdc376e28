// A relay's own cell, timed by the donor's and sharing its bands with the backhaul (TS 36.216 5.2, 5.3).
#pragma once

#include "frontend/half_duplex_gate.hpp"
#include "node/cell_follower.hpp"
#include "node/cell_runner.hpp"
#include "un/guard_times.hpp"

namespace lte_relay::node {

/// What keeps each of a relay's transmitters from its other side's receiver.
struct RelayGates {
  frontend::HalfDuplexGate downlink;  ///< The access cell sends, and the backhaul listens.
  frontend::HalfDuplexGate uplink;    ///< The backhaul sends, and the access cell listens.
};

/// Subframes are given in donor time.
class AccessCell {
 public:
  /// All that it is given outlives it.
  AccessCell(radio::Radio& radio, const RelaySettings& settings, const CellFollower& backhaul, RelayGates& gates,
             const Environment& environment);

  [[nodiscard]] mac::Scheduler& scheduler() { return runner_.scheduler(); }

  /// Absent when outband.
  [[nodiscard]] const std::optional<un::GuardTimes>& guard() const { return guard_; }

  /// receive() reads no sample after this time.
  [[nodiscard]] Ticks ready_at(Subframe subframe) const { return runner_.ready_at(start(subframe)); }

  /// False when the radio's stream has ended.
  [[nodiscard]] bool receive(Subframe subframe, mac::CellClient& client);

  /// Also tells the gates of the subframe, so it comes before the backhaul sends there.
  void schedule(Subframe subframe, mac::CellClient& client);
  void transmit(Subframe subframe, mac::CellClient& client) { runner_.transmit(start(subframe), client); }

 private:
  [[nodiscard]] Ticks start(Subframe subframe) const;
  void guard_downlink(Subframe subframe);
  void guard_uplink(Subframe subframe);

  const RelaySettings& settings_;
  const CellFollower& backhaul_;
  RelayGates& gates_;
  const Environment& environment_;
  std::optional<un::GuardTimes> guard_;
  CellRunner runner_;
};

}  // namespace lte_relay::node
