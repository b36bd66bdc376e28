#include "l1/phy/uplink/srs_receiver.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "dsp/conjugate_product.hpp"
#include "dsp/mixer.hpp"
#include "l1/phy/common/detection.hpp"

namespace lte_relay::phy {
namespace {

// Over so many REs of a comb, every other cyclic shift sums to zero.
constexpr int shifts = 8;
constexpr int res_per_prb = subcarriers_per_prb / 2;
constexpr double re_spacing_hz = 30e3;

constexpr double false_alarm = 1e-4;  // The probability that noise is taken for an SRS.

// The timing is reported when the correlation that gives it has an SNR of 15 dB.
constexpr float least_srs_timing_snr = 30;

// The share of a neighbour's energy that shows on our cyclic shift when it is 1 us off.
constexpr float srs_shift_leakage = 0.1F;

// These keep the reports finite for a noiseless signal, and for a PRB in a deep fade: an SNR from -20 to 60 dB.
constexpr float least_ratio = 1e-6F;
constexpr float least_srs_snr = 0.01F;

Sample mean_from(std::span<const Sample> channel, int first) {
  const auto run = channel.subspan(first, shifts);
  return std::accumulate(run.begin(), run.end(), Sample{}) / static_cast<float>(shifts);
}

}  // namespace

SrsReceiver::SrsReceiver(const CellConfig& config, int antennas)
    : antennas_(antennas),
      sequences_(config),
      dft_(config.cell.prb / 2, dsp::Fft::Direction::forward),
      sequence_(res_per_prb * config.cell.prb),
      channels_(antennas * sequence_.size()),
      windowed_(sequence_.size()),
      delays_(sequence_.size()),
      energies_(2 * channels_.size()),
      window_(sequence_.size()) {}

std::optional<Sounding> SrsReceiver::receive(const Srs& srs, Subframe subframe, const ResourceGrid& grid) {
  srs_sequence(sequences_, srs, subframe, std::span(sequence_).first(srs.length()));
  const float floor = noise_of(srs, grid);
  despread(srs, grid);

  float total = 0;
  float own = 0;
  Sample correlation;
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const auto h = channel(antenna, srs);
    total += dsp::inner_product(h, h).real();
    Sample before;
    for (int first = 0; first < srs.length(); first += shifts) {
      const Sample mean = mean_from(h, first);
      own += shifts * std::norm(mean);
      correlation += mean * std::conj(before);
      before = mean;
    }
  }
  if (!std::isnormal(total) || !std::isfinite(floor)) return std::nullopt;

  // The window makes neighbouring bins alike, and trimming costs precision too.
  const int res = antennas_ * srs.length();
  const float noise = std::max(floor, least_ratio * total / res);
  const float others = std::max(total - own - noise * res * (shifts - 1) / shifts, 0.0F);
  const float snr = (own - srs_shift_leakage * others) / noise;
  if (false_alarm_probability(snr, res / shifts, res / 2) > false_alarm) return std::nullopt;

  Sounding sounding;
  const double slope = std::arg(correlation) / (2 * std::numbers::pi * shifts);
  const float mean_snr = snr * shifts / res - 1;
  const bool timed = mean_snr * mean_snr / (1 + mean_snr) * res / shifts > least_srs_timing_snr;
  if (timed) sounding.timing_error = to_ticks(-slope / re_spacing_hz);
  measure_prbs(srs, timed ? slope : 0, noise, sounding);
  return sounding;
}

std::span<Sample> SrsReceiver::channel(int antenna, const Srs& srs) {
  return std::span(channels_).subspan(antenna * sequence_.size(), srs.length());
}

void SrsReceiver::despread(const Srs& srs, const ResourceGrid& grid) {
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const auto symbol = grid.symbol(antenna, srs.symbol);
    const auto h = channel(antenna, srs);
    for (int n = 0; n < srs.length(); ++n) h[n] = symbol[srs.subcarrier(n)];
    dsp::multiply_conjugate(h, std::span(sequence_).first(h.size()), h);
  }
}

// From the delays at which nobody arrives, on both combs, since the users of one may leave none. A Hann window keeps
// the strong ones from leaking there.
float SrsReceiver::noise_of(const Srs& srs, const ResourceGrid& grid) {
  const int length = srs.length();
  const float gain = std::sqrt(2.0F / (3 * length));  // The mean square of 1 - cos is 3/2.
  for (int n = 0; n < length; ++n) window_[n] = gain * (1 - std::cos(std::numbers::pi_v<float> * (2 * n + 1) / length));

  int count = 0;
  for (Srs comb = srs; count < 2 * antennas_ * length; comb.comb = 1 - comb.comb) {
    despread(comb, grid);
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      const auto h = channel(antenna, srs);
      for (int n = 0; n < length; ++n) windowed_[n] = h[n] * window_[n];
      dft_.transform(std::span(windowed_).first(length), delays_);
      for (int n = 0; n < length; ++n) energies_[count++] = std::norm(delays_[n]);
    }
  }
  const auto energies = std::span(energies_).first(count);
  const float sum = std::accumulate(energies.begin(), energies.end(), 0.0F);
  if (!std::isfinite(sum)) return sum;

  // A selective channel spreads over many delays. So the quieter comb counts alone, unless chance could explain it.
  const float own = noise_among(energies.first(count / 2));
  const float other = noise_among(energies.last(count / 2));
  constexpr float variance_of_log_ratio = 12;  // Times 1 / count: 4 for plain means, tripled by window and trimming.
  constexpr float deviations_of_chance = 3;
  const float deviation = std::sqrt(variance_of_log_ratio / count);
  const auto [lower, higher] = std::minmax(own, other);
  return higher > lower * std::exp(deviations_of_chance * deviation) ? lower : (own + other) / 2;
}

// Each PRB has the eight REs around it. Half of a PRB's subcarriers carry the power.
void SrsReceiver::measure_prbs(const Srs& srs, double slope, float noise, Sounding& sounding) {
  std::array<float, max_prb> powers{};
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const auto h = channel(antenna, srs);
    dsp::rotate(h, 1, 0, -slope, h);
    for (int i = 0; i < srs.prb_count; ++i) {
      const int first = std::clamp(res_per_prb * i - (shifts - res_per_prb) / 2, 0, srs.length() - shifts);
      powers[i] += (std::norm(mean_from(h, first)) - noise / shifts) / (2 * antennas_);
    }
  }
  const auto decibels = [&](float power) { return 10 * std::log10(std::max(power / noise, least_srs_snr)); };
  for (int i = 0; i < srs.prb_count; ++i) {
    sounding.prbs.set(srs.first_prb + i);
    sounding.snr_db[srs.first_prb + i] = decibels(powers[i]);
  }
  sounding.power_db =
      decibels(std::accumulate(powers.begin(), powers.end(), 0.0F) / srs.prb_count) + 10 * std::log10(noise);
}

}  // namespace lte_relay::phy
