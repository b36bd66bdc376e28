// A downlink channel that acts on the resource grid, so that its true response is known.
#pragma once

#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include "l1/phy/common/grid.hpp"

namespace lte_relay::test {

inline phy::SlotPrbs prbs_from(int first, int count) {
  PrbSet prbs;
  for (int n = first; n < first + count; ++n) prbs.set(n);
  return {prbs, prbs};
}

inline Sample gaussian(std::mt19937& random) {
  std::normal_distribution<float> normal(0, 1 / std::numbers::sqrt2_v<float>);
  return {normal(random), normal(random)};
}

struct Echo {
  double delay_us = 0;
  double amplitude = 1;
  double doppler_hz = 0;
};

/// The first echo joins ports and antennas by a Fourier matrix, and the others by random phases.
class GridChannel {
 public:
  GridChannel(const Cell& cell, int antennas, const std::vector<Echo>& echoes, std::mt19937& random)
      : cell_(cell), antennas_(antennas), response_(cell, antennas * cell.ports) {
    std::uniform_real_distribution<double> uniform;
    for (int link = 0; link < response_.planes(); ++link) {
      const double fourier =
          1.0 * (link % cell.ports) * std::floor(link / (1.0 * cell.ports)) / std::max(cell.ports, 2);
      for (const Echo& echo : echoes) add(link, echo, &echo == echoes.data() ? fourier : uniform(random));
    }
  }

  [[nodiscard]] Sample at(int port, int antenna, phy::Re re) const {
    return response_.at(antenna * cell_.ports + port, re);
  }

  [[nodiscard]] phy::ResourceGrid pass(const phy::ResourceGrid& sent, double snr_db, std::mt19937& random) const {
    phy::ResourceGrid heard(cell_, antennas_);
    const float noise = std::pow(10, -snr_db / 20);
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      for (int l = 0; l < heard.symbols(); ++l) {
        for (int k = 0; k < heard.subcarriers(); ++k) {
          const auto re = phy::Re::at(k, l);
          Sample sum = noise * gaussian(random);
          for (int port = 0; port < cell_.ports; ++port) sum += at(port, antenna, re) * sent.at(port, re);
          heard.at(antenna, re) = sum;
        }
      }
    }
    return heard;
  }

 private:
  void add(int link, const Echo& echo, double turns) {
    const int half = cell_.subcarriers() / 2;
    for (int l = 0; l < response_.symbols(); ++l) {
      const double seconds = (cell_.symbol_start(l) + cell_.prefix_length(l)) / cell_.sample_rate_hz();
      for (int k = 0; k < 2 * half; ++k) {
        const double hertz = 15e3 * (k < half ? k - half : k - half + 1);
        const double phase = turns + echo.doppler_hz * seconds - hertz * echo.delay_us * 1e-6;
        response_.symbol(link, l)[k] += std::polar<float>(echo.amplitude, 2 * std::numbers::pi * phase);
      }
    }
  }

  Cell cell_;
  int antennas_;
  phy::ResourceGrid response_;
};

}  // namespace lte_relay::test
