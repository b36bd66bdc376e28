#include "phy/pusch_estimator.hpp"

#include <algorithm>
#include <numbers>

#include "core/stage_timer.hpp"
#include "dsp/conjugate_product.hpp"
#include "phy/detection.hpp"
#include "phy/rows.hpp"
#include "phy/shrinkage.hpp"

namespace lte_relay::phy {

PuschEstimator::PuschEstimator(const CellConfig& config, int antennas)
    : cell_(config.cell),
      antennas_(antennas),
      sequences_(config),
      dft_(cell_.prb, dsp::Fft::Direction::forward),
      twiddles_(cell_.prb + 1),
      parts_{Signal(antennas, cell_.subcarriers()), Signal(antennas, cell_.subcarriers())},
      input_(cell_.subcarriers()),
      output_(cell_.subcarriers()),
      ramp_(cell_.subcarriers()) {
  for (int width = 1; width <= cell_.prb; ++width) {
    if (!is_pusch_width(width)) continue;
    const int m = subcarriers_per_prb * width;
    for (int k = 0; k < m; ++k)
      twiddles_[width].emplace_back(std::polar(1 / std::sqrt(2 * m), -std::numbers::pi * k / (2 * m)));
  }
}

// Coefficient k stands for a delay of k / M times 33 us to either side of the mean. The lowest eighth holds the
// channel, if there is one, and the upper half only noise.
PuschEstimator::Estimate PuschEstimator::estimate(const PuschConfig& pusch, Subframe subframe,
                                                  const ResourceGrid& grid) {
  const StageTimer timer(Stage::estimation);
  m_sc_ = subcarriers_per_prb * pusch.prb_count;
  hopping_ = pusch.first_prb[0] != pusch.first_prb[1];
  turn_ = 0;
  const double slope = least_squares(pusch, subframe, grid);
  if (!std::isfinite(slope)) return {};
  make_geometric_row(1, 2 * std::numbers::pi * slope, std::span(ramp_).first(m_sc_));
  for (int slot = 0; slot < 2; ++slot) {
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      dsp::multiply_conjugate(part(slot, antenna), ramp_, part(slot, antenna));
      cosine_transform(part(slot, antenna));
    }
  }

  const int branches = 2 * antennas_;
  const int signal_bins = m_sc_ / 8;
  const float power = energy(0, m_sc_) / (branches * m_sc_);
  if (!std::isnormal(power)) return {};
  const int noise_bins = branches * m_sc_ / 2;
  const float noise = std::max(energy(m_sc_ / 2, m_sc_ / 2) / noise_bins, 1e-6F * power);
  const float snr = std::max(power / noise - 1, 1e-3F);
  Estimate result{.false_alarm =
                      false_alarm_probability(energy(0, signal_bins) / noise, branches * signal_bins, noise_bins)};
  result.quality.snr_db = 10 * std::log10(snr);
  result.quality.power_db = 10 * std::log10(snr * noise);
  if (snr * snr / (1 + snr) * branches * m_sc_ > 50) result.quality.timing_error = to_ticks(-slope / 15e3);

  if (!hopping_) separate_mean_and_slope(signal_bins);
  const float part_noise = hopping_ ? noise : noise / 2;
  const std::array kept = {smooth(0, part_noise), smooth(1, part_noise)};
  varies_ = kept[1] > 0;
  result.noise = noise * (1 + (kept[0] + kept[1]) / 2);
  return result;
}

ChannelLine PuschEstimator::channel(int symbol) const {
  const auto view = [&](int which) { return parts_[which].view().slice(0, m_sc_); };
  if (hopping_) return {view(symbol / cell_.symbols_per_slot()), view(1), 0};
  return {view(0), view(1), varies_ ? time_of(symbol) : 0};
}

// -1 at the first reference symbol, and 1 at the second.
float PuschEstimator::time_of(int symbol) const {
  return 2.0F * (symbol - pusch_reference_symbol(cell_)) / cell_.symbols_per_slot() - 1;
}

// Returns the mean phase step between subcarriers, in turns. It is unambiguous for delays within 5.5 us.
double PuschEstimator::least_squares(const PuschConfig& pusch, Subframe subframe, const ResourceGrid& grid) {
  constexpr int lag = 6;
  const auto reference = std::span(input_).first(m_sc_);
  Sample turn;
  for (int slot = 0; slot < 2; ++slot) {
    sequences_.pusch_reference(slot_number(subframe, slot), pusch.cyclic_shift_field, reference);
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      const auto symbol = grid.symbol(antenna, slot * cell_.symbols_per_slot() + pusch_reference_symbol(cell_));
      const auto h = part(slot, antenna);
      dsp::multiply_conjugate(symbol.subspan(subcarriers_per_prb * pusch.first_prb[slot].value, m_sc_), reference, h);
      turn += dsp::inner_product(h.subspan(lag), h.first(m_sc_ - lag));
    }
  }
  return std::arg(turn) / (2 * std::numbers::pi * lag);
}

// The orthonormal DCT-II, from a DFT of the even values followed by the odd ones backward.
void PuschEstimator::cosine_transform(std::span<Sample> values) {
  const int m = m_sc_;
  const std::span<const Sample> w = twiddles_[m / subcarriers_per_prb];
  const auto input = std::span(input_).first(m);
  const std::span<Sample> spectrum = output_;
  copy_spaced(&values[0], 2, m / 2, &input[0], 1);
  copy_spaced(&values[1], 2, m / 2, &input[m - 1], -1);
  dft_.transform(input, spectrum);
  const auto mirrored = input.subspan(1);
  copy_spaced(&spectrum[m - 1], -1, m - 1, mirrored.data(), 1);
  input[0] = (std::numbers::sqrt2_v<float> - 1) * spectrum[0];
  dsp::multiply_conjugate(input, w, input);
  multiply_rows(w, spectrum, values);
  add_scaled_row(input, 1, values);
}

// Reads only the lower half. The spectrum is written backward, so that the forward DFT inverts it.
void PuschEstimator::inverse_cosine_transform(std::span<Sample> values) {
  const int m = m_sc_;
  const std::span<const Sample> w = twiddles_[m / subcarriers_per_prb];
  const auto spectrum = std::span(input_).first(m);
  const std::span<Sample> output = output_;
  const auto lower = values.first(m / 2);
  dsp::multiply_conjugate(lower, w, output);
  multiply_rows(lower, w, spectrum);
  copy_spaced(&output[1], 1, m / 2 - 1, &spectrum[m - 1], -1);
  spectrum[0] *= std::numbers::sqrt2_v<float>;
  spectrum[m / 2] = 0;
  dft_.transform(spectrum, output);
  copy_spaced(&output[0], 1, m / 2, &values[0], 2);
  copy_spaced(&output[m - 1], -1, m / 2, &values[1], 2);
}

float PuschEstimator::energy(int first, int count) {
  float sum = 0;
  for (int i = 0; i < 2 * antennas_; ++i) {
    const auto bins = part(i % 2, i / 2).subspan(first, count);
    sum += dsp::inner_product(bins, bins).real();
  }
  return sum;
}

// A frequency error turns the whole channel alike. Without it, the difference of a static channel is only noise.
void PuschEstimator::separate_mean_and_slope(int signal_bins) {
  Sample product;
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    product += dsp::inner_product(part(1, antenna).first(signal_bins), part(0, antenna).first(signal_bins));
  }
  turn_ = std::arg(product);
  const Sample half_turn = std::polar(0.5F, turn_ / 2);
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const auto first = part(0, antenna).first(m_sc_ / 2);
    const auto second = part(1, antenna).first(m_sc_ / 2);
    scale_row(second, std::conj(half_turn), second);
    add_scaled_row(first, -half_turn, second);
    scale_row(first, 2.0F * half_turn, first);
    add_scaled_row(second, 1, first);
  }
}

// Leaves a part as values over frequency, with its delay back on. Returns the share of the noise that is still in it.
float PuschEstimator::smooth(int which, float noise) {
  const SignalView bins = parts_[which].view().slice(0, m_sc_ / 2);
  const float kept = shrink_coefficients(bins, noise, which == 0 || hopping_);
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const auto h = part(which, antenna);
    if (kept == 0) {
      std::ranges::fill(h, Sample{});
    } else {
      inverse_cosine_transform(h);
      multiply_rows(h, ramp_, h);
    }
  }
  return kept / m_sc_;
}

}  // namespace lte_relay::phy
