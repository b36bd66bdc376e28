// SC-FDMA symbols from a resource grid, and back (TS 36.211 5.6). Both transforms are unitary.
#pragma once

#include "core/signal.hpp"
#include "dsp/subcarrier_fft.hpp"
#include "l1/phy/common/grid.hpp"

namespace lte_relay::phy {

/// Owns scratch: one per thread.
class ScFdmaModulator {
 public:
  explicit ScFdmaModulator(const Cell& cell);

  /// Overwrites one subframe of samples with a plane of the grid.
  void modulate(const ResourceGrid& grid, int plane, std::span<Sample> samples);

 private:
  Cell cell_;
  dsp::SubcarrierFft fft_;
};

/// The share of a cyclic prefix by which the demodulator's windows open early. All users share them, so it is each
/// one's timing advance that fits its echoes in.
inline constexpr float uplink_window_lead = 0.25F;

/// Owns scratch: one per thread.
class ScFdmaDemodulator {
 public:
  explicit ScFdmaDemodulator(const Cell& cell);

  /// Fills a plane of the grid from each channel. Symbols that are not `usable` become zero.
  void demodulate(ConstSignalView samples, SymbolRange usable, ResourceGrid& grid);

  /// The same for one symbol, whose window_start() is sample `first` of these.
  void demodulate_symbol(ConstSignalView samples, int first, int symbol, ResourceGrid& grid);
  [[nodiscard]] int window_start(int symbol) const {
    return cell_.symbol_start(symbol) + cell_.prefix_length(symbol) - lead_;
  }

 private:
  Cell cell_;
  int lead_;  // How many samples of the cyclic prefix stand in for the symbol's last ones.
  dsp::SubcarrierFft fft_;
};

}  // namespace lte_relay::phy
