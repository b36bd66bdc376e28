// Notices that the tracker is locked to a wrong timing or carrier, and finds the right ones.
//
// Pilots lie six subcarriers and half a millisecond apart, so they look almost as good 11 us or 2 kHz off, and the
// tracker would stay there. The cyclic prefixes propose a step, and the pilots judge it. Both need only the Un symbols.
#pragma once

#include "l1/ue/pilot_search.hpp"
#include "l1/ue/prefix_correlation.hpp"

namespace lte_relay::ue {

/// An ordinary subframe costs nothing beyond its PrefixCorrelation. The monitor looks further when that changes
/// suddenly, after the SNR has fallen, and every 20 ms.
class LockMonitor {
 public:
  explicit LockMonitor(const Cell& cell);

  /// Before a subframe is received. Returns the step that the tracker must make, which holds for this subframe too.
  [[nodiscard]] std::optional<SyncStep> check(const PredictedSubframe& heard, const PrefixCorrelation& prefixes);

  /// After the subframe that was checked: what the receiver measured in it.
  void note(const phy::SyncError& error);

 private:
  /// A step that one subframe alone does not prove.
  struct UnconfirmedStep {
    SyncStep step;
    double evidence_db = 0;
    int subframes = 0;
  };

  [[nodiscard]] bool exceeds_jitter(SyncStep step) const;
  [[nodiscard]] std::optional<SyncStep> examine(const PredictedSubframe& heard, bool sudden);
  [[nodiscard]] std::optional<SyncStep> judge(const PilotMatch& here, const PilotMatch& there, bool sudden);

  PrefixProfile profile_;
  PilotSearch search_;
  double credit_;  // The work that may be done, in trials.
  std::optional<Subframe> next_check_;
  std::optional<UnconfirmedStep> unconfirmed_;
  std::optional<PrefixCorrelation> checked_;  // Absent after a step, as it was measured before that.
  bool snr_fell_ = false;

  // Means over the subframes in which the cell was heard.
  int heard_ = 0;
  float coherence_ = 0;
  float coherence_variance_ = 0;
  double carrier_variance_;
  double snr_db_ = 0;
};

}  // namespace lte_relay::ue
