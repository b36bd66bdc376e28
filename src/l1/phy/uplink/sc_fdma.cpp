#include "l1/phy/uplink/sc_fdma.hpp"

#include <algorithm>
#include <functional>

#include "core/stage_timer.hpp"

namespace lte_relay::phy {
namespace {

dsp::SubcarrierLayout layout_of(const Cell& cell) {
  return {cell.fft_size(), cell.subcarriers(), dsp::SubcarrierLayout::Centre::between};
}

}  // namespace

ScFdmaModulator::ScFdmaModulator(const Cell& cell) : cell_(cell), fft_(layout_of(cell), dsp::Fft::Direction::inverse) {}

void ScFdmaModulator::modulate(const ResourceGrid& grid, int plane, std::span<Sample> samples) {
  for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
    const int prefix = cell_.prefix_length(l);
    const auto symbol = samples.subspan(cell_.symbol_start(l), prefix + cell_.fft_size());
    fft_.synthesise(grid.symbol(plane, l), symbol.subspan(prefix));
    // Half a subcarrier turns by half a turn in a symbol, so the prefix is the negative of the end.
    std::ranges::transform(symbol.last(prefix), symbol.begin(), std::negate{});
  }
}

ScFdmaDemodulator::ScFdmaDemodulator(const Cell& cell)
    : cell_(cell),
      lead_(static_cast<int>(uplink_window_lead * cell.prefix_length(1))),
      fft_(layout_of(cell), dsp::Fft::Direction::forward) {}

void ScFdmaDemodulator::demodulate(ConstSignalView samples, SymbolRange usable, ResourceGrid& grid) {
  for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
    if (usable.contains(l)) {
      demodulate_symbol(samples, window_start(l), l, grid);
    } else {
      grid.clear(l);
    }
  }
}

void ScFdmaDemodulator::demodulate_symbol(ConstSignalView samples, int first, int symbol, ResourceGrid& grid) {
  const StageTimer timer(Stage::fft);
  for (int antenna = 0; antenna < grid.planes(); ++antenna)
    fft_.analyse(samples[antenna], first, lead_, grid.symbol(antenna, symbol));
}

}  // namespace lte_relay::phy
