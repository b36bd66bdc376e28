// The paths of a channel, and where a transform's window should lie among them.
#pragma once

#include <span>

#include "core/cell.hpp"
#include "core/containers.hpp"
#include "dsp/fft.hpp"

namespace lte_relay::phy {

struct Path {
  float delay_us = 0;
  float power = 0;
};

/// The delays that a window takes in whole. They span a cyclic prefix.
struct Window {
  float earliest_us = 0;
  float latest_us = 0;

  /// For a window that opens `lead` of a prefix before the symbol's body.
  static Window of(const Cell& cell, float lead);

  [[nodiscard]] Window later_by(float us) const { return {earliest_us + us, latest_us + us}; }

  /// The share of the paths' power that becomes interference between symbols and between subcarriers.
  [[nodiscard]] float interference(std::span<const Path> paths) const;

  /// How much later the window should lie for the least interference. Of shifts that are about as good, it gives the
  /// nearest to `preferred_us`.
  [[nodiscard]] float best_shift_us(std::span<const Path> paths, float preferred_us) const;
};

float mean_delay_us(std::span<const Path> paths);

/// Finds the paths in frequency responses, as the peaks of their periodogram. Owns scratch.
class PathFinder {
 public:
  static constexpr int most_values = 144;
  using Paths = BoundedVector<Path, 32>;

  PathFinder();

  /// Takes the middle `most_values` of one antenna's or port's response.
  void add(std::span<const Sample> response);

  /// The paths of all that was added since the last call, the earliest first, for values `spacing` subcarriers apart.
  /// Those that noise could explain, or that are 25 dB below the strongest, are left out.
  Paths take_paths(int spacing);

 private:
  static constexpr int size = 256;

  dsp::Fft fft_;
  AlignedVector<Sample> taper_;
  AlignedVector<Sample> tapered_;
  AlignedVector<Sample> by_delay_;
  std::array<float, size> powers_{};
  int responses_ = 0;
};

}  // namespace lte_relay::phy
