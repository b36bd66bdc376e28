// How a radio's rate stands to a cell's.
#pragma once

#include <cmath>

#include "core/cell.hpp"

namespace lte_relay::frontend {

/// The subcarriers, with the one at DC.
[[nodiscard]] constexpr double occupied_hz(const Cell& cell) { return 15e3 * (cell.subcarriers() + 1); }

inline constexpr double passed_offset_hz = 100e3;

/// What a resampler must pass: the cell, wherever a carrier offset of up to `passed_offset_hz` puts it.
[[nodiscard]] constexpr double passband_hz(const Cell& cell) { return occupied_hz(cell) + 2 * passed_offset_hz; }

/// Whether a radio at this rate holds the whole of a cell's band.
[[nodiscard]] constexpr bool holds_band(double radio_rate_hz, const Cell& cell) {
  return radio_rate_hz > occupied_hz(cell);
}

[[nodiscard]] inline bool needs_resampling(double radio_rate_hz, const Cell& cell) {
  return std::abs(radio_rate_hz - cell.sample_rate_hz()) > 1e-3;
}

/// The cell with its samples at three quarters of the standard rate, if that is the radio's and spares the resampler.
[[nodiscard]] inline Cell sampled_for(double radio_rate_hz, Cell cell) {
  cell.reduced_rate = cell.prb == 25 || cell.prb == 50 || cell.prb == 100;
  if (needs_resampling(radio_rate_hz, cell)) cell.reduced_rate = false;
  return cell;
}

/// A unitary transform of fewer points makes larger samples of the same resource elements. On the air they must not be,
/// so the streams divide by this on the way out and multiply on the way in.
[[nodiscard]] inline float transform_gain(const Cell& cell) {
  return std::sqrt(static_cast<float>(cell.standard_fft_size()) / cell.fft_size());
}

/// The count of the sample nearest to `time`.
[[nodiscard]] constexpr SampleCount nearest_count(Ticks time, Ticks sample_period) {
  const Ticks shifted = time + sample_period / 2;
  return shifted / sample_period - (shifted % sample_period < Ticks{} ? 1 : 0);
}

}  // namespace lte_relay::frontend
