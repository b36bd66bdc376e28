#pragma once

#include "core/signal.hpp"
#include "dsp/fft.hpp"
#include "l1/phy/uplink/prach_preambles.hpp"

namespace lte_relay::phy {

/// Finds preambles, for a cell that has a prach_cyclic_shift(). Noise gives a false one in about 5000 occasions.
/// A preamble may be about 15 dB below the rest of the band. Owns scratch: one per thread.
class PrachDetector {
 public:
  PrachDetector(const CellConfig& config, int antennas);

  /// Takes each subframe in turn. `listen` says whether to search the occasions that start in it. Adds to `found` the
  /// preambles of the occasions that end in it.
  void receive(Subframe subframe, ConstSignalView samples, SymbolRange usable, bool listen, DetectedPreambles& found);

  /// Whether receive() has anything to do in this subframe. If not, it may be left out.
  [[nodiscard]] bool is_due(Subframe subframe, bool listen) const;

 private:
  void search(const PrachOccasion& occasion, DetectedPreambles& found);
  [[nodiscard]] int whiten();
  void correlate(int root, int branches);
  [[nodiscard]] float power_at(int at, int lags_later) const;
  [[nodiscard]] double chance_of_run(int at, int branches) const;
  [[nodiscard]] float lag_of(int at) const;
  [[nodiscard]] float lead_of_first_path(int at, int branches, float most) const;
  void report(const PrachOccasion& occasion, const PrachPreambles::Root& root, int at, int branches,
              DetectedPreambles& found) const;
  void suppress(const PrachPreambles::Root& root, float lag, float peak);

  CellConfig config_;
  PrachPreambles preambles_;
  int n_zc_;
  float reach_;  // In elements of the sequence, as are all lags.
  dsp::Fft fft_;
  dsp::Fft correlation_fft_;
  Signal root_spectra_;

  PrachOccasions occasions_;  // Those being collected.
  Signal window_;             // Their sequence part, for each antenna.
  Signal spectra_;            // From here on, a branch for each antenna and repetition.
  Signal branches_;
  AlignedVector<Sample> product_;
  AlignedVector<Sample> correlation_;
  std::vector<float> profile_;
};

}  // namespace lte_relay::phy
