// A plain channel for uplink tests, which acts on a resource grid.
#pragma once

#include <numbers>
#include <random>
#include <vector>

#include "l1/phy/common/cell_config.hpp"
#include "l1/phy/common/grid.hpp"

namespace lte_relay::test {

inline phy::CellConfig uplink_cell(int prb, CyclicPrefix prefix = CyclicPrefix::normal) {
  return {.cell = {.pci = {77}, .cyclic_prefix = prefix, .prb = prb}};
}

inline std::vector<Byte> random_block(int size_bits, std::mt19937& random) {
  std::vector<Byte> block(size_bits / 8);
  for (Byte& byte : block) byte = random();
  return block;
}

inline Sample gaussian(double power, std::mt19937& random) {
  std::normal_distribution<float> normal;
  return static_cast<float>(std::sqrt(power / 2)) * Sample{normal(random), normal(random)};
}

struct UplinkPath {
  double gain_db = 0;
  double delay_us = 0;
  double shift_hz = 0;
};

/// Adds each plane of `sent` to each plane of `heard`, with a random phase for each pair.
inline void add_path(const phy::ResourceGrid& sent, UplinkPath path, std::mt19937& random, phy::ResourceGrid& heard) {
  for (int pair = 0; pair < sent.planes() * heard.planes(); ++pair) {
    const double phase = std::uniform_real_distribution()(random);
    const double gain = std::pow(10, path.gain_db / 20);
    for (int l = 0; l < sent.symbols(); ++l) {
      const auto from = sent.symbol(pair % sent.planes(), l);
      const auto to = heard.symbol(pair / sent.planes(), l);
      for (int k = 0; k < sent.subcarriers(); ++k) {
        if (from[k] == Sample{}) continue;
        const double turns = phase - 15e-3 * path.delay_us * k + 1e-3 * path.shift_hz * l / sent.symbols();
        to[k] += from[k] * Sample(std::polar(gain, 2 * std::numbers::pi * turns));
      }
    }
  }
}

/// On the lowest and highest `edge` subcarriers, or on all.
inline void add_noise(double snr_db, std::mt19937& random, phy::ResourceGrid& grid, int edge = phy::max_subcarriers) {
  const double power = std::pow(10, -snr_db / 10);
  for (int i = 0; i < grid.planes() * grid.symbols(); ++i) {
    const auto symbol = grid.symbol(i % grid.planes(), i / grid.planes());
    for (int k = 0; k < grid.subcarriers(); ++k) {
      if (k < edge || k >= grid.subcarriers() - edge) symbol[k] += gaussian(power, random);
    }
  }
}

/// As the demodulator leaves the symbols that were lost.
inline void erase_outside(SymbolRange usable, phy::ResourceGrid& grid) {
  for (int i = 0; i < grid.planes() * grid.symbols(); ++i) {
    if (!usable.contains(i / grid.planes()))
      std::ranges::fill(grid.symbol(i % grid.planes(), i / grid.planes()), Sample{});
  }
}

}  // namespace lte_relay::test
