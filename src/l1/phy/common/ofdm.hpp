// The downlink's OFDM signal (TS 36.211 6.12). Both transforms are unitary.
#pragma once

#include "core/signal.hpp"
#include "dsp/fft.hpp"
#include "l1/phy/common/grid.hpp"

namespace lte_relay::phy {

/// Owns scratch: one per thread.
class OfdmModulator {
 public:
  explicit OfdmModulator(const Cell& cell);

  /// Writes a whole subframe, a channel per plane of the grid. It is exactly zero in empty symbols.
  void modulate(const ResourceGrid& grid, SignalView samples);

 private:
  Cell cell_;
  dsp::Fft fft_;
  AlignedVector<Sample> bins_;
};

/// Echoes trail further behind their centre than they come before it.
inline constexpr float usual_window_lead = 1.0F / 3;

/// Where the signal lies in a subframe's samples.
struct SampleTiming {
  /// How long after sample 0 the subframe begins. Meant for the fraction that slicing leaves.
  double offset_samples = 0;
  /// Positive when a subframe spans more samples than it should, as when our sample clock is the faster one.
  double clock_ppm = 0;
  /// Each window opens this share of a prefix early, so a path may come that much too soon or the rest too late.
  float window_lead = usual_window_lead;
};

/// Owns scratch: one per thread.
class OfdmDemodulator {
 public:
  explicit OfdmDemodulator(const Cell& cell);

  /// Fills `symbols` of the grid, a plane per channel, and leaves the others alone. `samples` begin with the subframe
  /// and reach at least to the end of `symbols`. The phase that the window's lead causes is taken out.
  void demodulate(ConstSignalView samples, SymbolRange symbols, SampleTiming timing, ResourceGrid& grid);

 private:
  Cell cell_;
  dsp::Fft fft_;
  AlignedVector<Sample> bins_;
  AlignedVector<Sample> ramp_;
};

}  // namespace lte_relay::phy
