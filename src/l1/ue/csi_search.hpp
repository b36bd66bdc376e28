// The rank, precoders and CQIs that suit a measured channel (TS 36.213 7.2.3, 7.2.4).
#pragma once

#include "l1/phy/estimation/channel_snapshot.hpp"
#include "l1/procedures/csi_report.hpp"

namespace lte_relay::ue {

/// Works out one report. It lives no longer than that, and does not allocate.
class CsiSearch {
 public:
  /// `amplitude` is that of the reference PDSCH against the pilots. The snapshot must not be empty.
  CsiSearch(const procedures::CsiSetup& setup, float amplitude, phy::ChannelSnapshot& snapshot);

  /// The rank that carries the most over the whole band, with its PMI and CQIs.
  [[nodiscard]] procedures::CsiReport wideband();

  /// The same for a given rank.
  [[nodiscard]] procedures::CsiReport wideband(int rank);

  /// The best subband of a bandwidth part and its CQIs, with a given rank and PMI (7.2.2).
  [[nodiscard]] procedures::CsiReport subband(int rank, int pmi, int bandwidth_part);

  [[nodiscard]] procedures::CsiReport aperiodic(procedures::AperiodicCsiMode mode);

 private:
  using Scores = std::array<float, procedures::max_subbands>;
  class Tally;

  [[nodiscard]] phy::ChannelSnapshot::Sinrs sinrs(int rank, int pmi);
  [[nodiscard]] Scores scores(int rank, int pmi, procedures::Subbands subbands);
  [[nodiscard]] int best_pmi(int rank);
  [[nodiscard]] Tally whole_band(int rank, int pmi);
  void add_subband_cqis(procedures::CsiReport& report);
  void add_subband_pmis(procedures::CsiReport& report);
  void add_selection(procedures::CsiReport& report);

  const procedures::CsiSetup& setup_;
  std::array<float, max_layers> amplitudes_{};  // By rank, lowered by what the receiver loses.
  phy::ChannelSnapshot& snapshot_;
};

}  // namespace lte_relay::ue
