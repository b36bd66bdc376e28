#include "l1/phy/estimation/pilot_phase.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/conjugate_product.hpp"

namespace lte_relay::phy {
namespace {

constexpr float pi = std::numbers::pi_v<float>;
constexpr float least_snr = 1e-3F;  // -30 dB, which is what silence is reported as.

}  // namespace

float Measurement::significant(float deviations) const {
  const float limit = deviations * deviation;
  return std::abs(value) > limit ? value - limit * limit / value : 0;
}

void PilotPhase::add(std::span<const Sample> first, std::span<const Sample> second) {
  sum_ += dsp::inner_product(second, first);
  energy_ += (dsp::inner_product(first, first) + dsp::inner_product(second, second)).real() / 2;
  pairs_ += std::ssize(first);
}

void PilotPhase::add(const PilotPhase& other) {
  sum_ += other.sum_;
  energy_ += other.energy_;
  pairs_ += other.pairs_;
}

float PilotPhase::coherence() const {
  return std::isnormal(energy_) ? std::min(std::sqrt(std::norm(sum_ / energy_)), 1 - least_noise) : 0;
}

Measurement PilotPhase::radians() const {
  const float gamma = coherence();
  if (!(gamma > 0)) return {0, pi};
  // The Cramer-Rao bound for the phase of a correlation. A single pair is always coherent, so one does not count.
  const float variance = (1 - gamma * gamma) / (2 * (pairs_ - 1) * gamma * gamma);
  return {std::arg(sum_), std::min(std::sqrt(variance), pi)};
}

float symbol_time(const Cell& cell, int symbol) {
  return static_cast<float>(cell.symbol_start(symbol) + cell.prefix_length(symbol)) / cell.samples_per_subframe();
}

void set_time_axis(const Cell& cell, float origin, float frequency, ChannelEstimate& estimate) {
  for (int l = 0; l < max_symbols; ++l) {
    estimate.time[l] = symbol_time(cell, l) - origin;
    estimate.rotation[l] = std::polar(1.0F, frequency * estimate.time[l]);
  }
}

float to_hertz(float radians_per_millisecond) { return radians_per_millisecond * 1000 / (2 * pi); }

SyncError make_sync_error(const Cell& cell, Measurement phase_slope, std::optional<Measurement> frequency, float signal,
                          float noise) {
  const Measurement timing = phase_slope / (-2 * pi / cell.fft_size());
  const float snr = signal / noise;
  SyncError error{.timing_samples = timing.value,
                  .snr_db = 10 * std::log10(snr > least_snr ? std::min(snr, 1 / least_noise) : least_snr),
                  .timing_deviation_samples = timing.deviation};
  if (frequency) {
    error.frequency_hz = to_hertz(frequency->value);
    error.frequency_deviation_hz = to_hertz(frequency->deviation);
  }
  return error;
}

}  // namespace lte_relay::phy
