// The inside of OfdmModulator, for a transmitter that sends a subframe in parts.
#pragma once

#include "core/signal.hpp"
#include "dsp/subcarrier_fft.hpp"
#include "l1/phy/common/grid.hpp"

namespace lte_relay::phy {

[[nodiscard]] dsp::SubcarrierLayout downlink_layout(const Cell& cell);

/// Writes the symbols from `first` on, as many whole ones as `samples` hold. `fft` is the inverse one of that layout.
void modulate_symbols(const Cell& cell, const ResourceGrid& grid, int first, dsp::SubcarrierFft& fft,
                      SignalView samples);

}  // namespace lte_relay::phy
