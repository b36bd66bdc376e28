#include "phy/pusch_estimator.hpp"

#include <algorithm>
#include <numbers>

#include "dsp/conjugate_product.hpp"
#include "dsp/mixer.hpp"
#include "phy/detection.hpp"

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
      cumulative_(cell_.subcarriers() + 1) {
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
  m_sc_ = subcarriers_per_prb * pusch.prb_count;
  hopping_ = pusch.first_prb[0] != pusch.first_prb[1];
  turn_ = 0;
  const double slope = least_squares(pusch, subframe, grid);
  if (!std::isfinite(slope)) return {};
  for (int slot = 0; slot < 2; ++slot) {
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      dsp::rotate(part(slot, antenna), 1, 0, -slope, part(slot, antenna));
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
  const float kept = smooth(0, part_noise, slope) + smooth(1, part_noise, slope);
  result.noise = noise * (1 + kept / 2);
  return result;
}

ChannelLine PuschEstimator::channel(int symbol) const {
  const auto view = [&](int which) { return parts_[which].view().slice(0, m_sc_); };
  if (hopping_) return {view(symbol / cell_.symbols_per_slot()), view(1), 0};
  return {view(0), view(1), time_of(symbol)};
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
  for (int n = 0; n < m / 2; ++n) {
    input[n] = values[2 * n];
    input[m - 1 - n] = values[2 * n + 1];
  }
  dft_.transform(input, spectrum);
  values[0] = std::numbers::sqrt2_v<float> * w[0] * spectrum[0];
  for (int k = 1; k < m; ++k) values[k] = w[k] * spectrum[k] + std::conj(w[k]) * spectrum[m - k];
}

// Reads only the lower half. The spectrum is written backward, so that the forward DFT inverts it.
void PuschEstimator::inverse_cosine_transform(std::span<Sample> values) {
  const int m = m_sc_;
  const std::span<const Sample> w = twiddles_[m / subcarriers_per_prb];
  const auto spectrum = std::span(input_).first(m);
  const std::span<Sample> output = output_;
  spectrum[0] = std::numbers::sqrt2_v<float> * w[0] * values[0];
  spectrum[m / 2] = 0;
  for (int k = 1; k < m / 2; ++k) {
    spectrum[k] = w[k] * values[k];
    spectrum[m - k] = std::conj(w[k]) * values[k];
  }
  dft_.transform(spectrum, output);
  for (int n = 0; n < m / 2; ++n) {
    values[2 * n] = output[n];
    values[2 * n + 1] = output[m - 1 - n];
  }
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
    const auto first = part(0, antenna);
    const auto second = part(1, antenna);
    for (int k = 0; k < m_sc_ / 2; ++k) {
      const Sample early = first[k] * half_turn;
      const Sample late = second[k] * std::conj(half_turn);
      first[k] = late + early;
      second[k] = late - early;
    }
  }
}

// Leaves a part as values over frequency, with its delay back on. Returns the share of the noise that is still in it.
float PuschEstimator::smooth(int which, float noise, double slope) {
  const int half = m_sc_ / 2;
  std::fill_n(cumulative_.begin(), half + 1, 0);
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const auto bins = part(which, antenna);
    for (int k = 0; k < half; ++k) cumulative_[k] += std::norm(bins[k]);
  }
  // From the far end, so that the strong first coefficients do not round the weak ones away.
  for (int k = half - 1; k >= 0; --k) cumulative_[k] += cumulative_[k + 1];

  float kept = 0;
  for (int k = 0; k < half; ++k) {
    const int reach = std::min(k / 2, 4);
    const int end = std::min(k + reach + 1, half);
    const float count = (end - k + reach) * antennas_;
    const float excess = (cumulative_[k - reach] - cumulative_[end]) / (count * noise) - 1;
    // What noise could explain, by three standard deviations, is dropped; but the channel itself must have some mean.
    const bool significant = excess > 0 && (excess * excess * count > 9 || (k == 0 && (which == 0 || hopping_)));
    const float gain = significant ? excess / (1 + excess) : 0;
    for (int antenna = 0; antenna < antennas_; ++antenna) part(which, antenna)[k] *= gain;
    kept += gain;
  }
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const auto h = part(which, antenna);
    if (kept == 0) {
      std::ranges::fill(h, Sample{});
    } else {
      inverse_cosine_transform(h);
      dsp::rotate(h, 1, 0, slope, h);
    }
  }
  return kept / m_sc_;
}

}  // namespace lte_relay::phy
