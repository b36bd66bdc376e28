#include "l1/phy/estimation/crs_misfit.hpp"

#include <algorithm>
#include <cmath>

#include "l1/phy/common/detection.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/estimation/pilot_phase.hpp"

namespace lte_relay::phy {

void CrsMisfit::add(int antenna, const Link& link) {
  sums_.signal += link.centre.signal;
  sums_.orders = std::max(sums_.orders, link.centre.orders);
  ++sums_.links;
  if (!link.slope) {
    sums_.noise += link.centre.noise / link.centre_noise_gain;
    return;
  }
  const auto add_noise = [](NoiseSample sample, float gain, Noise& noise) {
    noise.energy += sample.power / gain * sample.values;
    noise.values += sample.values;
  };
  add_noise(link.centre.rest, link.centre_noise_gain, sums_.in_centre[antenna]);
  add_noise(link.slope->rest, link.slope_noise_gain, sums_.in_slope[antenna]);
  sums_.slope += link.slope->signal;
  sums_.noise += link.slope->rest.power / link.slope_noise_gain;
}

// The root of the slope's power over the centre's is the Doppler spread, and each link is about two draws of it.
float CrsMisfit::frequency_scatter() const {
  return sums_.signal > 0 ? std::sqrt(sums_.slope / (sums_.signal * 2 * sums_.links)) : 0;
}

// The channel's power is remembered, so that a fade of the centre does not look like speed.
bool CrsMisfit::fades_fast() const {
  constexpr float fast = 0.3F;  // The slope's power over the channel's, with Jakes's spectrum up to 125 Hz.
  return sums_.slope > fast * std::max(usual_signal_, sums_.signal);
}

bool CrsMisfit::falls_short(const ChannelEstimate& estimate) {
  constexpr float decay = 0.2F;  // The remembered power follows a rise at once, and a fall within about five subframes.
  if (std::isfinite(sums_.signal))
    usual_signal_ = std::max(sums_.signal, std::lerp(usual_signal_, sums_.signal, decay));
  constexpr float error_share = 0.02F;  // About what a straight line misses of fast fading, against the slope's power.
  bool result = (fades_fast() && error_share * sums_.slope > harmful_share * sums_.noise) || misses_window(estimate);
  for (int antenna = 0; antenna < estimate.antennas(); ++antenna) result |= misses_echoes(antenna);
  sums_ = {};
  return result;
}

// The smoother takes an echo beyond its reach for noise. But an echo cancels in the slope, and noise does not.
bool CrsMisfit::misses_echoes(int antenna) const {
  const auto [centre, slope] = std::pair(sums_.in_centre[antenna], sums_.in_slope[antenna]);
  if (slope.values == 0 || !(centre.energy > least_noise * sums_.signal * centre.values)) return false;
  return clearly_exceeds(centre.energy / centre.values, centre.values, slope.energy / slope.values, slope.values);
}

// Whether paths outside the FFT window do harm, once the tracker has moved the window to their mean delay.
bool CrsMisfit::misses_window(const ChannelEstimate& estimate) {
  constexpr int subframes_between_checks = 8;
  constexpr int fewest_orders = 5;  // Of a channel with a path 1.5 us from its centre.
  constexpr float least_snr = 3;    // Below 5 dB, what leaks in from outside the window is lost in the noise.
  constexpr int spacing = 3;        // In subcarriers: that of the two combs together.
  if (sums_.orders < fewest_orders || !(sums_.signal > least_snr * sums_.noise) || until_window_check_-- > 0)
    return false;
  // This prefix is chosen for long echoes, and the longest of them look like short ones here.
  if (cell_.cyclic_prefix == CyclicPrefix::extended) return true;
  until_window_check_ = subframes_between_checks - 1;

  // At the frequencies -1, 2, 5 and so on, which pass over the unused centre.
  const int half = std::min(cell_.subcarriers() / spacing, PathFinder::most_values) / 2;
  const int middle = cell_.subcarriers() / 2;
  std::array<Sample, PathFinder::most_values> response;
  for (int port = 0; port < std::min(cell_.ports, 2); ++port) {
    for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
      const auto row = estimate.centre(port, antenna);
      copy_spaced(&row[middle - 1 - spacing * (half - 1)], spacing, half, response.data(), 1);
      copy_spaced(&row[middle + 1], spacing, half, &response[half], 1);
      finder_.add(std::span(response).first(2 * half));
    }
  }
  const PathFinder::Paths paths = finder_.take_paths(spacing);
  const Window window = Window::of(cell_, usual_window_lead).later_by(mean_delay_us(as_span(paths)));
  return window.interference(as_span(paths)) * sums_.signal > harmful_share * sums_.noise;
}

}  // namespace lte_relay::phy
