// The downlink's OFDM signal (TS 36.211 6.12). Both transforms are unitary.
#pragma once

#include <memory>

#include "core/signal.hpp"
#include "l1/phy/common/grid.hpp"

namespace lte_relay::dsp {
class SubcarrierFft;
}

namespace lte_relay::phy {

/// Owns scratch: one per thread.
class OfdmModulator {
 public:
  explicit OfdmModulator(const Cell& cell);
  OfdmModulator(OfdmModulator&&) noexcept;
  OfdmModulator& operator=(OfdmModulator&&) noexcept;
  ~OfdmModulator();

  /// Writes a subframe, or as many whole symbols as `samples` hold, a channel per plane of the grid. Empty symbols are
  /// exactly zero.
  void modulate(const ResourceGrid& grid, SignalView samples);

 private:
  Cell cell_;
  std::unique_ptr<dsp::SubcarrierFft> fft_;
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
  OfdmDemodulator(OfdmDemodulator&&) noexcept;
  OfdmDemodulator& operator=(OfdmDemodulator&&) noexcept;
  ~OfdmDemodulator();

  /// Fills `symbols` of the grid, a plane per channel, and leaves the others alone. `samples` begin with the subframe
  /// and reach at least to the end of `symbols`. The phase that the window's lead causes is taken out.
  void demodulate(ConstSignalView samples, SymbolRange symbols, SampleTiming timing, ResourceGrid& grid);

 private:
  Cell cell_;
  std::unique_ptr<dsp::SubcarrierFft> fft_;
};

}  // namespace lte_relay::phy
