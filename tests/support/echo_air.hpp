// A channel that acts on samples, so that an echo outside the transform's window interferes as it does on the air.
#pragma once

#include <numbers>
#include <random>
#include <vector>

#include "core/cell.hpp"
#include "core/signal.hpp"
#include "dsp/mixer.hpp"
#include "l1/phy/common/rows.hpp"

namespace lte_relay::test {

struct Ray {
  double delay_us = 0;  ///< Rounded to a sample.
  double gain_db = 0;
  double doppler_hz = 0;
};

/// The extended vehicular A model of TS 36.101 Table B.2.1-3, with its first five taps merged into two.
inline std::vector<Ray> eva() { return {{0, 3}, {0.3, 2}, {0.7, -9}, {1.1, -7}, {1.7, -12}, {2.5, -17}}; }

/// A path in every microsecond up to 14, each 0.7 dB below the last.
inline std::vector<Ray> dense_echoes() {
  std::vector<Ray> rays;
  for (int us = 0; us <= 14; ++us) rays.push_back({1.0 * us, -0.7 * us});
  return rays;
}

/// Eight rays of each tap, whose shifts follow Jakes's spectrum.
inline std::vector<Ray> fading(const std::vector<Ray>& taps, double doppler_hz) {
  constexpr int count = 8;
  std::vector<Ray> rays;
  for (int tap = 0; tap < std::ssize(taps); ++tap) {
    for (int i = 0; i < count; ++i) {
      const double angle = std::numbers::pi * (i + (tap + 0.5) / static_cast<double>(taps.size())) / count;
      rays.push_back({taps[tap].delay_us, taps[tap].gain_db, doppler_hz * std::cos(angle)});
    }
  }
  return rays;
}

/// Each ray has a random phase from each port to each antenna, and together they have a mean power of 1.
class EchoAir {
 public:
  EchoAir(const Cell& cell, int ports, int antennas, std::vector<Ray> rays, double snr_db, unsigned seed = 1)
      : cell_(cell), rays_(std::move(rays)), random_(seed), heard_(antennas, cell.samples_per_subframe()) {
    for (const Ray& ray : rays_) power_ += std::pow(10, ray.gain_db / 10);
    phases_.resize(rays_.size() * ports * antennas);
    for (double& phase : phases_) phase = std::uniform_real_distribution()(random_);
    std::normal_distribution<float> normal(0, static_cast<float>(std::pow(10, -snr_db / 20) / std::numbers::sqrt2));
    noise_.resize(2 * static_cast<std::size_t>(heard_.length()));
    for (Sample& sample : noise_) sample = {normal(random_), normal(random_)};
  }

  /// The subframes before and after are taken to be the same as this one. The receiver takes its samples `late` ones
  /// late, and `high_hz` above the carrier.
  ConstSignalView cross(ConstSignalView sent, Subframe subframe, int late = 0, double high_hz = 0) {
    const int length = heard_.length();
    std::vector<Sample> arrival(length);
    auto phase = phases_.begin();
    for (int antenna = 0; antenna < heard_.channels(); ++antenna) {
      std::copy_n(&noise_[random_() % length], length, heard_[antenna].begin());
      for (int port = 0; port < sent.channels(); ++port) {
        for (const Ray& ray : rays_) {
          const auto delay = std::lround(1e-6 * ray.delay_us * cell_.sample_rate_hz());
          std::ranges::rotate_copy(sent[port], sent[port].begin() + floor_mod(late - delay, length), arrival.begin());
          dsp::rotate(arrival, static_cast<float>(std::sqrt(std::pow(10, ray.gain_db / 10) / power_)),
                      *phase++ + 1e-3 * ray.doppler_hz * static_cast<double>(subframe.count),
                      (ray.doppler_hz - high_hz) / cell_.sample_rate_hz(), arrival);
          phy::add_scaled_row(arrival, 1, heard_[antenna]);
        }
      }
    }
    return heard_.view();
  }

 private:
  Cell cell_;
  std::vector<Ray> rays_;
  std::mt19937 random_;
  double power_ = 0;
  std::vector<double> phases_;
  std::vector<Sample> noise_;
  Signal heard_;
};

}  // namespace lte_relay::test
