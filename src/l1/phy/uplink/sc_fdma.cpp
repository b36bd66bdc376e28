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

void ScFdmaDemodulator::demodulate(const SampleReader& read, SymbolRange usable, ResourceGrid& grid) {
  const StageTimer timer(Stage::fft);
  for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
    if (!usable.contains(l)) {
      for (int antenna = 0; antenna < grid.planes(); ++antenna) std::ranges::fill(grid.symbol(antenna, l), Sample{});
      continue;
    }
    const ConstSignalView window = read(cell_.symbol_start(l) + cell_.prefix_length(l) - lead_, cell_.fft_size());
    for (int antenna = 0; antenna < grid.planes(); ++antenna)
      fft_.analyse(window[antenna], lead_, grid.symbol(antenna, l));
  }
}

}  // namespace lte_relay::phy
