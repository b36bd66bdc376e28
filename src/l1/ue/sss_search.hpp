// The second stage of cell search: identity, duplex, cyclic prefix and frame timing (TS 36.211 6.11.2).
#pragma once

#include <vector>

#include "core/signal.hpp"
#include "dsp/fft.hpp"
#include "l1/phy/downlink/sync_signals.hpp"
#include "l1/ue/pss_search.hpp"

namespace lte_relay::ue {

struct SssMatch {
  Cell cell;            ///< As wide as `search_band`, with one port.
  int frame_start = 0;  ///< The sample at which some frame begins. May be negative.
  double cfo_hz = 0;
  double score = 0;  ///< Noise gives 1 on average, with an exponential tail; a clean signal gives 62 or 124.
  double power = 0;  ///< Of a resource element.
};

using SyncSubcarriers = std::array<Sample, phy::sync_length>;

/// A channel estimate from a synchronization signal, with its sequence taken out.
[[nodiscard]] SyncSubcarriers smoothed(const SyncSubcarriers& raw);

/// Tries every SSS that goes with one PSS, which serves as its channel estimate.
class SssSearch {
 public:
  /// A search for one PCI has far fewer hypotheses, and so can trust a weaker match.
  SssSearch(int n_id_2, bool for_one_pci);

  /// Every match that noise is unlikely to explain. Cells that are aligned in time share their PSS peak.
  [[nodiscard]] std::vector<SssMatch> matches(ConstSignalView samples, const PssPeak& peak) const;

 private:
  /// The SSS times the conjugate channel, summed over antennas and over the even and the odd half-frames.
  struct Evidence {
    std::array<SyncSubcarriers, 2> sums{};
    double channel_energy = 0;
    int symbols = 0;
  };

  [[nodiscard]] SyncSubcarriers demodulate(std::span<const Sample> samples, int position, double cfo_hz) const;
  [[nodiscard]] SyncSubcarriers channel_at(std::span<const Sample> samples, int position, double cfo_hz) const;
  void match(const Cell& layout, const PssPeak& peak, const Evidence& evidence, std::vector<SssMatch>& found) const;

  int n_id_2_;
  double least_score_;
  dsp::Fft fft_;
  SyncSubcarriers window_phase_;
  std::vector<std::array<float, 2 * phy::cell_groups>> sequences_;  // By subcarrier, then half-frame and group.
};

}  // namespace lte_relay::ue
