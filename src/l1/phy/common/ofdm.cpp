#include "l1/phy/common/ofdm.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numbers>
#include <optional>

#include "core/stage_timer.hpp"
#include "dsp/conjugate_product.hpp"
#include "dsp/subcarrier_fft.hpp"
#include "l1/phy/common/rows.hpp"

namespace lte_relay::phy {
namespace {

float unitary_gain(const Cell& cell) { return 1 / std::sqrt(static_cast<float>(cell.fft_size())); }

bool is_empty(std::span<const Sample> row) {
  // A symbol in use nearly always has something in its first PRB.
  const auto first_prb = row.first(subcarriers_per_prb);
  return std::ranges::all_of(first_prb, [](Sample re) { return re == Sample{}; }) &&
         dsp::inner_product(row, row).real() == 0;
}

}  // namespace

OfdmModulator::OfdmModulator(const Cell& cell)
    : cell_(cell),
      fft_(std::make_unique<dsp::SubcarrierFft>(cell.fft_size(), cell.subcarriers(), dsp::Fft::Direction::inverse)) {}
OfdmModulator::OfdmModulator(OfdmModulator&&) noexcept = default;
OfdmModulator& OfdmModulator::operator=(OfdmModulator&&) noexcept = default;
OfdmModulator::~OfdmModulator() = default;

void OfdmModulator::modulate(const ResourceGrid& grid, SignalView samples) {
  assert(samples.channels() >= grid.planes());
  const int half = cell_.subcarriers() / 2;
  for (int plane = 0; plane < grid.planes(); ++plane) {
    for (int l = 0, start = 0; l < grid.symbols() && start < samples.length(); ++l) {
      const int prefix = cell_.prefix_length(l);
      const auto symbol = samples[plane].subspan(start, prefix + fft_->fft.size());
      start += prefix + fft_->fft.size();
      const auto row = grid.symbol(plane, l);
      if (is_empty(row)) {
        std::ranges::fill(symbol, Sample{});
        continue;
      }
      scale_row(row.first(half), unitary_gain(cell_), std::span(fft_->bins).last(half));
      scale_row(row.last(half), unitary_gain(cell_), std::span(fft_->bins).subspan(1));
      fft_->fft.transform(fft_->bins, symbol.subspan(prefix));
      std::memmove(symbol.data(), symbol.last(prefix).data(), prefix * sizeof(Sample));
    }
  }
}

OfdmDemodulator::OfdmDemodulator(const Cell& cell)
    : cell_(cell),
      fft_(std::make_unique<dsp::SubcarrierFft>(cell.fft_size(), cell.subcarriers(), dsp::Fft::Direction::forward)) {}
OfdmDemodulator::OfdmDemodulator(OfdmDemodulator&&) noexcept = default;
OfdmDemodulator& OfdmDemodulator::operator=(OfdmDemodulator&&) noexcept = default;
OfdmDemodulator::~OfdmDemodulator() = default;

void OfdmDemodulator::demodulate(ConstSignalView samples, SymbolRange symbols, SampleTiming timing,
                                 ResourceGrid& grid) {
  const StageTimer timer(Stage::fft);
  const int size = fft_->fft.size();
  const int half = cell_.subcarriers() / 2;
  const double stretch = timing.clock_ppm * 1e-6;
  const double advance = cell_.prefix_length(1) * timing.window_lead;
  assert(samples.channels() >= grid.planes() && samples.length() >= size);
  std::optional<double> ramp_delay;
  for (int l = symbols.begin; l < std::min(symbols.end, grid.symbols()); ++l) {
    const double body = timing.offset_samples + (cell_.symbol_start(l) + cell_.prefix_length(l)) * (1 + stretch);
    // The transform is faster from an even sample, but the narrowest prefixes have none to spare.
    const int step = size >= 512 ? 2 : 1;
    const int window = std::clamp<long>(std::lround((body - advance) / step) * step, 0, samples.length() - size);
    const double delay = body - window + stretch * size / 2;
    if (delay != ramp_delay) make_phase_ramp(2 * std::numbers::pi * delay / size, unitary_gain(cell_), fft_->ramp);
    ramp_delay = delay;
    for (int plane = 0; plane < grid.planes(); ++plane) {
      const auto row = grid.symbol(plane, l);
      fft_->fft.transform(samples[plane].subspan(window, size), fft_->bins);
      multiply_rows(std::span(fft_->bins).last(half), std::span(fft_->ramp).first(half), row.first(half));
      multiply_rows(std::span(fft_->bins).subspan(1, half), std::span(fft_->ramp).last(half), row.last(half));
    }
  }
}

}  // namespace lte_relay::phy
