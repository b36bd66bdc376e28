#include "l1/phy/uplink/sc_fdma.hpp"

#include <algorithm>
#include <cstring>
#include <functional>
#include <numbers>

#include "core/stage_timer.hpp"
#include "dsp/conjugate_product.hpp"

namespace lte_relay::phy {
namespace {

// A shift by `subcarriers`, with the transform's scale, for the samples from `first` on; 0 ends the cyclic prefix.
AlignedVector<Sample> shift_table(int fft_size, double subcarriers, int first) {
  AlignedVector<Sample> table(fft_size);
  for (int n = 0; n < fft_size; ++n) {
    table[n] = std::polar(1 / std::sqrt(fft_size), 2 * std::numbers::pi * subcarriers * (first + n) / fft_size);
  }
  return table;
}

}  // namespace

ScFdmaModulator::ScFdmaModulator(const Cell& cell)
    : cell_(cell),
      fft_(cell.fft_size(), dsp::Fft::Direction::inverse),
      half_shift_(shift_table(cell.fft_size(), -0.5, 0)),
      bins_(cell.fft_size()),
      body_(cell.fft_size()) {}

void ScFdmaModulator::modulate(const ResourceGrid& grid, int plane, std::span<Sample> samples) {
  const int half = cell_.subcarriers() / 2;
  for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
    const auto subcarriers = grid.symbol(plane, l);
    std::memcpy(&bins_[bins_.size() - half], subcarriers.data(), half * sizeof(Sample));
    std::memcpy(bins_.data(), &subcarriers[half], half * sizeof(Sample));
    fft_.transform(bins_, body_);

    const int prefix = cell_.prefix_length(l);
    const auto symbol = samples.subspan(cell_.symbol_start(l), prefix + cell_.fft_size());
    dsp::multiply_conjugate(body_, half_shift_, symbol.subspan(prefix));
    // Half a subcarrier turns by half a turn in a symbol, so the prefix is the negative of the end.
    std::ranges::transform(symbol.last(prefix), symbol.begin(), std::negate{});
  }
}

ScFdmaDemodulator::ScFdmaDemodulator(const Cell& cell)
    : cell_(cell),
      lead_(static_cast<int>(uplink_window_lead * cell.prefix_length(1))),
      fft_(cell.fft_size(), dsp::Fft::Direction::forward),
      half_shift_(shift_table(cell.fft_size(), 0.5, -lead_)),
      body_(cell.fft_size()),
      bins_(cell.fft_size()) {}

void ScFdmaDemodulator::demodulate(ConstSignalView samples, SymbolRange usable, ResourceGrid& grid) {
  const StageTimer timer(Stage::fft);
  const int half = cell_.subcarriers() / 2;
  const std::span<const Sample> shift = half_shift_;
  const std::span<Sample> body = body_;
  for (int antenna = 0; antenna < grid.planes(); ++antenna) {
    for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
      const auto subcarriers = grid.symbol(antenna, l);
      if (!usable.contains(l)) {
        std::ranges::fill(subcarriers, Sample{});
        continue;
      }
      const auto window = samples[antenna].subspan(cell_.symbol_start(l) + cell_.prefix_length(l) - lead_, body.size());
      dsp::multiply_conjugate(window.first(lead_), shift.first(lead_), body.last(lead_));
      dsp::multiply_conjugate(window.subspan(lead_), shift.subspan(lead_), body.first(body.size() - lead_));
      fft_.transform(body, bins_);
      std::copy_n(bins_.end() - half, half, subcarriers.begin());
      std::copy_n(bins_.begin(), half, subcarriers.begin() + half);
    }
  }
}

}  // namespace lte_relay::phy
