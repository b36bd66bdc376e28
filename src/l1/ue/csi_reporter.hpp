// The channel state reports of one RNTI (TS 36.213 7.2).
#pragma once

#include <memory>

#include "l1/procedures/channel_state.hpp"
#include "l1/procedures/connection.hpp"

namespace lte_relay::ue {

class DownlinkReceiver;
struct HeardCell;

class CsiReporter {
 public:
  CsiReporter(const phy::CellConfig& config, const procedures::Connection& connection, int antennas);
  CsiReporter(CsiReporter&&) noexcept;
  CsiReporter& operator=(CsiReporter&&) noexcept;
  ~CsiReporter();

  /// Takes new settings without allocating. What was measured is kept if it still applies.
  void reconfigure(const phy::CellConfig& config, const procedures::Connection& connection);

  /// Call it after every `receive_control`, while the samples hold. It notes the channel if the subframe is a valid
  /// reference (7.2.3), which is cheap: the search for rank and precoder is left to `report`.
  void observe(DownlinkReceiver& receiver);
  void observe(const HeardCell& heard);

  /// No later report has a higher CQI.
  void limit_cqi(int highest);

  /// The report for procedures::aperiodic_csi, or for what un::periodic_csi_due gave. Ask only for one that will be
  /// sent, since later periodic reports assume its RI and PMI. Before any measurement the CQI is 0.
  [[nodiscard]] procedures::CsiBits report(procedures::CsiOccasion occasion);

  /// Remembers an aperiodic report that is sent in `pusch`, since a later assignment may confirm its PMI.
  void note_aperiodic(const procedures::CsiBits& report, Subframe pusch);

  /// What an assignment in this subframe confirms: the latest of those from at least four subframes before it.
  [[nodiscard]] procedures::ChannelState confirmable_report(Subframe subframe) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace lte_relay::ue
