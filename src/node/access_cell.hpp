// A relay's own cell, timed by the donor's and sharing its bands with the backhaul (TS 36.216 5.2, 5.3).
#pragma once

#include "frontend/half_duplex_gate.hpp"
#include "l1/un/guard_times.hpp"
#include "node/enb_radio.hpp"
#include "node/steady_carrier.hpp"
#include "node/ue_radio.hpp"

namespace lte_relay::node {

/// What keeps each of a relay's transmitters from its other side's receiver.
struct RelayGates {
  frontend::HalfDuplexGate downlink;  ///< The access cell sends, and the backhaul listens.
  frontend::HalfDuplexGate uplink;    ///< The backhaul sends, and the access cell listens.
};

/// Its steps are a EnbRadio's, with the subframes given in donor time.
class AccessCell {
 public:
  /// All that it is given but the settings outlives it.
  AccessCell(radio::Radio& radio, const RelaySettings& settings, const UeRadio& backhaul, RelayGates& gates,
             const Environment& environment, const Faults& faults);

  [[nodiscard]] mac::Scheduler& scheduler() { return enb_.scheduler(); }

  /// What it will be timed by once any change is done.
  [[nodiscard]] const std::optional<un::UnConfig>& un() const;

  /// Follows the backhaul to other Un settings in a subframe that is not yet scheduled, keeping its UEs. Does nothing
  /// if its PRACH would no longer be heard.
  void change(const BackhaulSettings& backhaul, Subframe at);

  /// While Un is suspended the backhaul may listen or send in any subframe, so the cell does neither.
  void pause(bool paused) { enb_.set_silent(is_paused_ = paused); }

  /// Absent when outband.
  [[nodiscard]] const std::optional<un::GuardTimes>& guard() const { return guard_; }

  /// fetch() reads no sample after this time.
  [[nodiscard]] Ticks ready_at(Subframe subframe) const { return enb_.ready_at(start(subframe)); }

  [[nodiscard]] Ticks time_left(Subframe subframe) const { return enb_.time_left(start(subframe)); }

  [[nodiscard]] bool fetch(Subframe subframe);
  void decode(const Effort& effort) { enb_.decode(effort); }
  void decide(mac::CellClient& client) { enb_.decide(client); }

  /// Also tells the gates of the subframe, so it comes before the backhaul sends there.
  void schedule(Subframe subframe, const Effort& effort, mac::CellClient& client);
  void prepare(Subframe subframe, mac::CellClient& client) { enb_.prepare(start(subframe), client); }
  void send(const Effort& effort, Deadlines& deadlines) { enb_.send(effort, deadlines); }
  void take_over_if_stuck() { enb_.take_over_if_stuck(); }

 private:
  struct Change {
    RelaySettings settings;
    un::GuardTimes guard;
    mac::CellPlan plan;
    Subframe at;
    bool begun = false;
  };

  void pursue_change(Subframe subframe);
  [[nodiscard]] Ticks start(Subframe subframe) const;
  void guard_downlink(Subframe subframe);
  void guard_uplink(Subframe subframe);

  RelaySettings settings_;
  const UeRadio& backhaul_;
  RelayGates& gates_;
  const Environment& environment_;
  std::optional<un::GuardTimes> guard_;
  EnbRadio enb_;
  SteadyCarrier carrier_;
  std::optional<Change> change_;
  bool is_paused_ = false;
};

}  // namespace lte_relay::node
