#include "l1/phy/estimation/pusch_estimator.hpp"

#include <algorithm>
#include <numbers>

#include "core/stage_timer.hpp"
#include "dsp/conjugate_product.hpp"
#include "l1/phy/common/detection.hpp"
#include "l1/phy/common/rows.hpp"
#include "l1/phy/estimation/shrinkage.hpp"
#include "l1/phy/estimation/slot_interpolation.hpp"
#include "l1/phy/uplink/sc_fdma.hpp"

namespace lte_relay::phy {
namespace {

constexpr double turn_per_us = -2 * std::numbers::pi * 15e-3;  // From one subcarrier to the next.
constexpr float transform_reach_us = 1e3F / 30;  // The delay of the last coefficient: half a symbol's body.

// These keep the reports finite without noise and without a signal: an SNR from -30 to 60 dB.
constexpr float least_noise_share = 1e-6F;
constexpr float least_pusch_snr = 1e-3F;

// Over a wide band, a few coefficients of the slope pass by chance. With less than this share of the power of its noise
// it is dropped, which costs at most 0.04 dB if it was real, and lets all symbols share their weights.
constexpr float negligible_slope = 0.015F;

// The timing is reported when the correlation that gives it has an SNR of 17 dB.
constexpr float least_timing_snr = 50;

}  // namespace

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
  turn_ = shortfall_ = 0;
  least_squares(pusch, subframe, grid);
  const double delay_us = mean_delay_us();
  if (!std::isfinite(delay_us)) return {};
  transform_about(delay_us);
  Echoes echoes{delay_us, m_sc_ / 8, delay_us};
  Bands bands = measure_bands();
  if (has_long_echoes(bands)) {
    least_squares(pusch, subframe, grid);
    echoes = find_echoes().value_or(echoes);
    transform_about(echoes.centre_us);
    bands = measure_bands();
  }

  const int branches = 2 * antennas_;
  const int signal_bins = echoes.bins;
  const Band lowest = bands.centre + bands.near;
  const Band upper = bands.beyond + bands.last;
  const float power = (lowest + bands.far + upper).mean();
  if (!std::isnormal(power)) return {};
  const float signal_energy = branches * signal_bins == lowest.bins ? lowest.energy : energy(0, signal_bins);
  const float noise = std::max(upper.mean(), least_noise_share * power);
  const float snr = std::max(power / noise - 1, least_pusch_snr);
  Estimate result{.false_alarm = false_alarm_probability(signal_energy / noise, branches * signal_bins, upper.bins)};
  result.quality.power_db = 10 * std::log10(snr * noise);
  if (snr * snr / (1 + snr) * branches * m_sc_ > least_timing_snr)
    result.quality.timing_error = to_ticks(1e-6 * echoes.timing_error_us);

  if (!hopping_) separate_mean_and_slope(signal_bins, signal_energy, noise);
  const float part_noise = hopping_ ? noise : noise / 2;
  const std::array kept = {smooth(0, part_noise), smooth(1, part_noise)};
  varies_ = kept[1] > 0;
  signal_ = snr * noise;
  noise_ = noise * (1 + (kept[0] + kept[1]) / 2);
  if (varies_ && !hopping_) measure_fading();
  result.quality.snr_db = 10 * std::log10(shortfall_ > 0 ? effective_snr() : snr);
  return result;
}

PuschEstimator::SymbolChannel PuschEstimator::channel(int symbol) const {
  const auto view = [&](int which) { return parts_[which].view().slice(0, m_sc_); };
  if (hopping_) return {{view(symbol / cell_.symbols_per_slot()), view(1), 0}, 1, noise_};
  if (shortfall_ == 0) return {{view(0), view(1), varies_ ? time_of(symbol) : 0}, 1, noise_};
  const auto [gain, time, error] = interpolate_slots(shortfall_, time_of(symbol));
  return {{view(0), view(1), time}, gain, noise_ + error * signal_};
}

// Measures 1 minus the correlation between the slots, and keeps it if a straight line through them would do harm.
void PuschEstimator::measure_fading() {
  constexpr float least_decorrelation = 0.03F;  // A Doppler spread of 110 Hz.
  constexpr float line_error_gain = 1.5F;       // The line's error in the first symbol, over the decorrelation squared.
  std::array<float, 2> energies{};
  for (int i = 0; i < 2 * antennas_; ++i)
    energies[i % 2] += dsp::inner_product(part(i % 2, i / 2), part(i % 2, i / 2)).real();
  const float decorrelation = std::min(2 * energies[1] / (energies[0] + energies[1]), 1.0F);
  if (decorrelation > least_decorrelation && signal_ > noise_ &&
      line_error_gain * decorrelation * decorrelation * signal_ > harmful_share * noise_) {
    shortfall_ = decorrelation;
  }
}

// The SNR that would carry as much in every symbol.
float PuschEstimator::effective_snr() const {
  float sum = 0;
  for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
    if (l % cell_.symbols_per_slot() == pusch_reference_symbol(cell_)) continue;
    sum += std::log((signal_ + noise_) / channel(l).noise);
  }
  return std::expm1(sum / (cell_.symbols_per_subframe() - 2));
}

// -1 at the first reference symbol, and 1 at the second.
float PuschEstimator::time_of(int symbol) const {
  return 2.0F * (symbol - pusch_reference_symbol(cell_)) / cell_.symbols_per_slot() - 1;
}

void PuschEstimator::least_squares(const PuschConfig& pusch, Subframe subframe, const ResourceGrid& grid) {
  const auto reference = std::span(input_).first(m_sc_);
  for (int slot = 0; slot < 2; ++slot) {
    sequences_.pusch_reference(slot_number(subframe, slot), pusch.cyclic_shift_field, reference);
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      const auto symbol = grid.symbol(antenna, slot * cell_.symbols_per_slot() + pusch_reference_symbol(cell_));
      const auto h = part(slot, antenna);
      dsp::multiply_conjugate(symbol.subspan(subcarriers_per_prb * pusch.first_prb[slot].value, m_sc_), reference, h);
    }
  }
}

double PuschEstimator::mean_delay_us() {
  constexpr int lag = 6;  // In subcarriers, which is unambiguous for delays within 5.5 us.
  Sample correlation;
  for (int i = 0; i < 2 * antennas_; ++i) {
    const auto h = part(i / antennas_, i % antennas_);
    correlation += dsp::inner_product(h.subspan(lag), h.first(m_sc_ - lag));
  }
  return std::arg(correlation) / (turn_per_us * lag);
}

void PuschEstimator::transform_about(double delay_us) {
  make_geometric_row(1, turn_per_us * delay_us, std::span(ramp_).first(m_sc_));
  for (int i = 0; i < 2 * antennas_; ++i) {
    const auto h = part(i % 2, i / 2);
    dsp::multiply_conjugate(h, ramp_, h);
    cosine_transform(h);
  }
}

PuschEstimator::Bands PuschEstimator::measure_bands() {
  const std::array edges = {0, std::max(m_sc_ / 24, 1), std::max(m_sc_ / 8, 2), m_sc_ / 2, 3 * m_sc_ / 4, m_sc_};
  const auto band = [&](int i) {
    const int width = edges[i + 1] - edges[i];
    return Band{energy(edges[i], width), 2 * antennas_ * width};
  };
  return {band(0), band(1), band(2), band(3), band(4)};
}

// Whether there is much energy beyond the lowest eighth, or enough in it to do harm if it comes before the FFT window.
bool PuschEstimator::has_long_echoes(const Bands& bands) const {
  constexpr Path early{-transform_reach_us / 12, 1};  // In the middle of the band `near`.
  const Band far = bands.far + bands.beyond;
  if (clearly_exceeds(far.mean(), far.bins, bands.last.mean(), bands.last.bins)) return true;
  const float interference = Window::of(cell_, uplink_window_lead).interference({&early, 1});
  return interference * bands.near.energy > harmful_share * bands.last.mean() * 2 * antennas_ * m_sc_;
}

// To the PUCCH, a path 5.6 us off is on another user's cyclic shift. So the first strong path should come on time as
// far as the window allows, and never much off it, even if a weak one then misses the window.
std::optional<PuschEstimator::Echoes> PuschEstimator::find_echoes() {
  constexpr float pucch_reach_us = 3;     // About half of that.
  constexpr float strong_path_range = 4;  // Within 6 dB of the strongest.
  for (int i = 0; i < 2 * antennas_; ++i) finder_.add(part(i % 2, i / 2));
  const PathFinder::Paths paths = finder_.take_paths(1);
  if (paths.empty()) return std::nullopt;
  const float strongest = std::ranges::max(paths, {}, &Path::power).power;
  const Path first_strong =
      *std::ranges::find_if(paths, [&](Path path) { return path.power > strongest / strong_path_range; });
  const float half_span_us = (paths.back().delay_us - paths.front().delay_us) / 2;
  const float best_us = Window::of(cell_, uplink_window_lead).best_shift_us(as_span(paths), first_strong.delay_us);
  return Echoes{paths.front().delay_us + half_span_us,
                std::min(m_sc_ / 8 + static_cast<int>(m_sc_ * half_span_us / transform_reach_us), m_sc_ / 2),
                std::clamp(best_us, first_strong.delay_us - pucch_reach_us, first_strong.delay_us + pucch_reach_us)};
}

// The orthonormal DCT-II, from a DFT of the even values followed by the odd ones backward.
void PuschEstimator::cosine_transform(std::span<Sample> values) {
  const int m = m_sc_;
  const std::span<const Sample> w = twiddles_[m / subcarriers_per_prb];
  const auto input = std::span(input_).first(m);
  const std::span<Sample> spectrum = output_;
  fold_row(values, input);
  dft_.transform(input, spectrum);
  reverse_row(spectrum.subspan(1, m - 1), input.subspan(1));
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
  reverse_row(output.subspan(1, m / 2 - 1), spectrum.subspan(m / 2 + 1));
  spectrum[0] *= std::numbers::sqrt2_v<float>;
  spectrum[m / 2] = 0;
  dft_.transform(spectrum, output);
  unfold_row(output.first(m), values);
}

float PuschEstimator::energy(int first, int count) {
  float sum = 0;
  for (int i = 0; i < 2 * antennas_; ++i) {
    const auto bins = part(i % 2, i / 2).subspan(first, count);
    sum += dsp::inner_product(bins, bins).real();
  }
  return sum;
}

// Removes the phase that a frequency error puts between the slots, so that a static channel's difference is only noise.
// In fast fading that phase is random, so the correction is faded out between these two coherences.
void PuschEstimator::separate_mean_and_slope(int signal_bins, float signal_energy, float noise) {
  constexpr float chance_coherence = 0.5F;
  constexpr float sure_coherence = 0.9F;
  Sample product;
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    product += dsp::inner_product(part(1, antenna).first(signal_bins), part(0, antenna).first(signal_bins));
  }
  turn_ = std::arg(product);
  const float unexplained = signal_energy / 2 - std::abs(product);
  const float coherence = std::abs(product) / (std::abs(product) + unexplained);
  const int bins = antennas_ * signal_bins;
  if (coherence < sure_coherence && clearly_exceeds(unexplained / bins, bins, noise, antennas_ * m_sc_)) {
    turn_ *= std::max(coherence - chance_coherence, 0.0F) / (sure_coherence - chance_coherence);
  }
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
  const bool is_slope = which == 1 && !hopping_;
  float kept = shrink_coefficients(bins, noise, !is_slope);
  if (is_slope && kept > 0) {
    float slope_energy = 0;
    for (int a = 0; a < antennas_; ++a) slope_energy += dsp::inner_product(bins[a], bins[a]).real();
    if (slope_energy < negligible_slope * noise * antennas_ * m_sc_) kept = 0;
  }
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
