#include "l1/phy/common/ofdm.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/stage_timer.hpp"
#include "dsp/conjugate_product.hpp"
#include "l1/phy/common/ofdm_symbols.hpp"

namespace lte_relay::phy {
namespace {

bool is_empty(std::span<const Sample> row) {
  // A symbol in use nearly always has something in its first PRB.
  const auto first_prb = row.first(subcarriers_per_prb);
  return std::ranges::all_of(first_prb, [](Sample re) { return re == Sample{}; }) &&
         dsp::inner_product(row, row).real() == 0;
}

}  // namespace

dsp::SubcarrierLayout downlink_layout(const Cell& cell) {
  return {cell.fft_size(), cell.subcarriers(), dsp::SubcarrierLayout::Centre::unused};
}

void modulate_symbols(const Cell& cell, const ResourceGrid& grid, int first, dsp::SubcarrierFft& fft,
                      SignalView samples) {
  assert(samples.channels() >= grid.planes());
  for (int plane = 0; plane < grid.planes(); ++plane) {
    std::span<Sample> rest = samples[plane];
    for (int l = first; l < grid.symbols(); ++l) {
      const int prefix = cell.prefix_length(l);
      if (std::ssize(rest) < prefix + cell.fft_size()) break;
      const auto symbol = rest.first(prefix + cell.fft_size());
      rest = rest.subspan(symbol.size());
      if (is_empty(grid.symbol(plane, l))) {
        std::ranges::fill(symbol, Sample{});
        continue;
      }
      fft.synthesise(grid.symbol(plane, l), symbol.subspan(prefix));
      std::memcpy(symbol.data(), symbol.last(prefix).data(), prefix * sizeof(Sample));
    }
  }
}

OfdmModulator::OfdmModulator(const Cell& cell)
    : cell_(cell), fft_(std::make_unique<dsp::SubcarrierFft>(downlink_layout(cell), dsp::Fft::Direction::inverse)) {}
OfdmModulator::OfdmModulator(OfdmModulator&&) noexcept = default;
OfdmModulator& OfdmModulator::operator=(OfdmModulator&&) noexcept = default;
OfdmModulator::~OfdmModulator() = default;

void OfdmModulator::modulate(const ResourceGrid& grid, SignalView samples) {
  modulate_symbols(cell_, grid, 0, *fft_, samples);
}

OfdmDemodulator::OfdmDemodulator(const Cell& cell)
    : cell_(cell), fft_(std::make_unique<dsp::SubcarrierFft>(downlink_layout(cell), dsp::Fft::Direction::forward)) {}
OfdmDemodulator::OfdmDemodulator(OfdmDemodulator&&) noexcept = default;
OfdmDemodulator& OfdmDemodulator::operator=(OfdmDemodulator&&) noexcept = default;
OfdmDemodulator::~OfdmDemodulator() = default;

void OfdmDemodulator::demodulate(ConstSignalView samples, SymbolRange symbols, SampleTiming timing,
                                 ResourceGrid& grid) {
  const StageTimer timer(Stage::fft);
  const int size = cell_.fft_size();
  const double stretch = timing.clock_ppm * 1e-6;
  const double advance = cell_.prefix_length(1) * timing.window_lead;
  assert(samples.channels() >= grid.planes() && samples.length() >= size);
  for (int l = symbols.begin; l < std::min(symbols.end, grid.symbols()); ++l) {
    const double body = timing.offset_samples + (cell_.symbol_start(l) + cell_.prefix_length(l)) * (1 + stretch);
    // The transform is faster from an even sample, but the narrowest prefixes have none to spare.
    const int step = size >= 512 ? 2 : 1;
    const int window = std::clamp<long>(std::lround((body - advance) / step) * step, 0, samples.length() - size);
    const double delay = body - window + stretch * size / 2;
    for (int plane = 0; plane < grid.planes(); ++plane) {
      fft_->analyse(samples[plane], window, delay, grid.symbol(plane, l));
    }
  }
}

}  // namespace lte_relay::phy
