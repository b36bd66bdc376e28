// The equaliser as a textbook has it: the specification of the vector code.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "l1/phy/mimo/equaliser.hpp"

namespace lte_relay::phy {
namespace {

using Number = std::complex<double>;
using Vector = std::array<Number, max_layers>;

constexpr double tiny = 1e-12;

/// Collects equations y = h x + noise, and solves them for x.
class LinearSystem {
 public:
  explicit LinearSystem(int unknowns) : size_(unknowns) {}

  void add(const Vector& h, Number y, double noise_power) {
    if (!(noise_power > 0)) return;
    for (int m = 0; m < size_; ++m) {
      matched_[m] += std::conj(h[m]) * y / noise_power;
      for (int n = 0; n < size_; ++n) matrix_[m][n] += std::conj(h[m]) * h[n] / noise_power;
    }
  }

  /// Inverts H^H H + `prior` I by Gauss-Jordan elimination: 1 gives MMSE, and next to 0 zero forcing.
  void invert(double prior) {
    prior_ = prior;
    for (int m = 0; m < size_; ++m) matrix_[m][m] += prior;
    for (int m = 0; m < size_; ++m) {
      const double pivot = std::max(matrix_[m][m].real(), prior);
      matrix_[m][m] = 1;
      for (Number& entry : matrix_[m]) entry /= pivot;
      for (int row = 0; row < size_; ++row) {
        if (row == m) continue;
        const Number factor = matrix_[row][m];
        matrix_[row][m] = 0;
        for (int n = 0; n < size_; ++n) matrix_[row][n] -= factor * matrix_[m][n];
      }
    }
  }

  [[nodiscard]] Sample symbol(int m) const {
    Number biased;
    for (int n = 0; n < size_; ++n) biased += matrix_[m][n] * matched_[n];
    return Sample(biased / std::max(1 - prior_ * matrix_[m][m].real(), tiny));
  }

  [[nodiscard]] float sinr(int m) const { return std::max(1 / matrix_[m][m].real() - prior_, 0.0); }

 private:
  int size_;
  double prior_ = 0;
  std::array<Vector, max_layers> matrix_{};
  Vector matched_{};
};

// The unknowns of a pair are its first symbol and the conjugate of its second.
void combine_pairs(const ResourceGrid& grid, const ChannelEstimate& estimate, std::span<const Re> res,
                   const Amplitudes& amplitudes, const EqualisedSymbols& output) {
  const int port_step = estimate.ports / 2;
  for (std::size_t i = 0; i < res.size(); i += 2) {
    LinearSystem system(2);
    for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
      const auto h = [&](int n, Re re) {
        const Number channel = estimate.at(i / 2 % port_step + n * port_step, antenna, re);
        return channel * (amplitudes.of_symbol[re.symbol] / std::numbers::sqrt2);
      };
      const float noise_power = estimate.noise_power[antenna];
      system.add({h(0, res[i]), -h(1, res[i])}, grid.at(antenna, res[i]), noise_power);
      system.add({std::conj(h(1, res[i + 1])), std::conj(h(0, res[i + 1]))}, std::conj(grid.at(antenna, res[i + 1])),
                 noise_power);
    }
    system.invert(tiny);
    output.symbols[i] = system.symbol(0);
    output.symbols[i + 1] = std::conj(system.symbol(1));
    for (const int n : {0, 1}) output.sinr[i + n] = system.sinr(n);
  }
}

PrecodingMatrix identity(int layers) {
  PrecodingMatrix w{layers, layers};
  for (int layer = 0; layer < layers; ++layer) w.weights[layer][layer] = 1;
  return w;
}

PrecoderCycle cycle_of(const Precoding& precoding, const ChannelEstimate& estimate) {
  if (precoding.scheme == Scheme::dmrs) return {identity(precoding.layers)};
  return precoder_cycle(precoding, estimate.ports);
}

Vector layer_channels(const ChannelEstimate& estimate, const PrecodingMatrix& w, int antenna, Re re,
                      const Amplitudes& amplitudes) {
  Vector h{};
  for (int port = 0; port < w.ports; ++port) {
    const Sample channel = amplitudes.of_symbol[re.symbol] * estimate.at(port, antenna, re);
    for (int layer = 0; layer < w.layers; ++layer) h[layer] += channel * w.weights[port][layer];
  }
  return h;
}

}  // namespace

void plain::equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
                     std::span<const Re> res, const Amplitudes& amplitudes, EqualisedCodewords output) {
  if (precoding.scheme == Scheme::diversity) return combine_pairs(grid, estimate, res, amplitudes, output[0]);
  const PrecoderCycle cycle = cycle_of(precoding, estimate);
  for (std::size_t i = 0; i < res.size(); ++i) {
    const PrecodingMatrix& w = cycle[i % cycle.size()];
    LinearSystem system(precoding.layers);
    for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
      system.add(layer_channels(estimate, w, antenna, res[i], amplitudes), grid.at(antenna, res[i]),
                 estimate.noise_power[antenna]);
    }
    system.invert(1);
    for (int q = 0; q < precoding.codewords; ++q) {
      for (int n = 0; n < precoding.layers_of(q); ++n) {
        output[q].symbols[i * precoding.layers_of(q) + n] = system.symbol(precoding.first_layer_of(q) + n);
        output[q].sinr[i * precoding.layers_of(q) + n] = system.sinr(precoding.first_layer_of(q) + n);
      }
    }
  }
}

void plain::cancel_and_equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
                                std::span<const Re> res, const Amplitudes& amplitudes, KnownLayer known,
                                const EqualisedSymbols& output) {
  const PrecoderCycle cycle = cycle_of(precoding, estimate);
  for (std::size_t i = 0; i < res.size(); ++i) {
    LinearSystem system(1);
    for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
      const Vector h = layer_channels(estimate, cycle[i % cycle.size()], antenna, res[i], amplitudes);
      const Number rest = Number(grid.at(antenna, res[i])) - h[known.layer] * Number(known.symbols[i]);
      system.add({h[1 - known.layer]}, rest, estimate.noise_power[antenna]);
    }
    system.invert(1);
    output.symbols[i] = system.symbol(0);
    output.sinr[i] = system.sinr(0);
  }
}

}  // namespace lte_relay::phy
