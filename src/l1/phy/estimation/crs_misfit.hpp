// Tells when the cheap estimate from the CRS falls short of what the noise allows.
#pragma once

#include "l1/phy/estimation/channel_estimate.hpp"
#include "l1/phy/estimation/delay_profile.hpp"
#include "l1/phy/estimation/smoothing.hpp"

namespace lte_relay::phy {

class CrsMisfit {
 public:
  /// What smoothing found on one link. `slope` is empty if its pilots never repeat a subcarrier.
  struct Link {
    BandSmoother::Result centre;
    std::optional<BandSmoother::Result> slope;
    float centre_noise_gain = 1;  ///< The noise in a value that each was smoothed from, against that of an RE.
    float slope_noise_gain = 1;
  };

  explicit CrsMisfit(const Cell& cell) : cell_(cell) {}

  /// Takes ports 0 and 1.
  void add(int antenna, const Link& link);

  /// How far the fading scatters a measurement of the frequency, in radians a millisecond.
  [[nodiscard]] float frequency_scatter() const;

  /// Whether the slopes are steep enough for a straight line to miss much, if only the noise is low.
  [[nodiscard]] bool fades_fast() const;

  /// Takes the noise of an RE as measured on one comb. Fast fading sets the two combs apart, which passes for noise.
  void limit_noise(float noise) { sums_.noise = std::min(sums_.noise, noise * static_cast<float>(sums_.links)); }

  /// For the links that were added since the last call, and the estimate that they gave.
  [[nodiscard]] bool falls_short(const ChannelEstimate& estimate);

  /// In place of falls_short(), for a subframe that is not to be learnt from.
  void forget_subframe() { sums_ = {}; }

 private:
  /// A sum of the powers of noise-like values, each scaled to an RE.
  struct Noise {
    float energy = 0;
    int values = 0;
  };
  struct Sums {
    std::array<Noise, max_antennas> in_centre;
    std::array<Noise, max_antennas> in_slope;
    float signal = 0;
    float slope = 0;
    float noise = 0;
    int links = 0;
    int orders = 0;
  };

  [[nodiscard]] bool misses_echoes(int antenna) const;
  [[nodiscard]] bool misses_window(const ChannelEstimate& estimate);

  Cell cell_;
  PathFinder finder_;
  Sums sums_;
  float usual_signal_ = 0;
  int until_window_check_ = 0;
};

}  // namespace lte_relay::phy
