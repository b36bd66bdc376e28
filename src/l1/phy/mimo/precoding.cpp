#include "l1/phy/mimo/precoding.hpp"

#include <algorithm>
#include <numbers>

#include "l1/phy/mimo/precoder.hpp"

namespace lte_relay::phy {
namespace {

void add_by_pieces(Precoder precoder, const Precoding& precoding, CodewordSymbols symbols, std::span<const Re> res,
                   const Amplitudes& amplitudes, ResourceGrid& grid) {
  constexpr std::size_t piece = 48;
  std::array<Sample, max_ports * piece> room;
  const int stride = grid.stride();
  while (!res.empty()) {
    const int count = static_cast<int>(std::min(piece, res.size()));
    const PortSymbols y = precoder.next(symbols, count, room);
    for (std::size_t port = 0; port < y.size(); ++port) {
      Sample* const rows = grid.symbol(port, 0).data();
      for (int i = 0; i < count; ++i) {
        rows[res[i].symbol * stride + res[i].subcarrier] += amplitudes.of_symbol[res[i].symbol] * y[port][i];
      }
    }
    res = res.subspan(count);
    for (int q = 0; q < precoding.codewords; ++q) symbols[q] = symbols[q].subspan(count * precoding.layers_of(q));
  }
}

}  // namespace

void add_precoded(const Precoding& precoding, CodewordSymbols symbols, std::span<const Re> res,
                  const Amplitudes& amplitudes, ResourceGrid& grid) {
  for (int q = 0; q < precoding.codewords; ++q) assert(symbols[q].size() >= res.size() * precoding.layers_of(q));
  add_by_pieces({precoding, grid.planes()}, precoding, symbols, res, amplitudes, grid);
}

void add_beamformed(const PrecodingMatrix& beams, std::span<const Sample> symbols, std::span<const Re> res,
                    const Amplitudes& amplitudes, ResourceGrid& grid) {
  assert(symbols.size() >= res.size());
  add_by_pieces(Precoder(beams), {Scheme::dmrs}, {symbols}, res, amplitudes, grid);
}

void plain::add_precoded(const Precoding& precoding, CodewordSymbols symbols, std::span<const Re> res,
                         const Amplitudes& amplitudes, ResourceGrid& grid) {
  if (precoding.scheme == Scheme::diversity) {
    const int port_step = grid.planes() / 2;
    for (std::size_t i = 0; i < res.size(); ++i) {
      const int port = i / 2 % port_step;
      const float amplitude = amplitudes.of_symbol[res[i].symbol] / std::numbers::sqrt2_v<float>;
      grid.at(port, res[i]) += amplitude * symbols[0][i];
      grid.at(port + port_step, res[i]) += (i % 2 == 0 ? -amplitude : amplitude) * std::conj(symbols[0][i ^ 1]);
    }
    return;
  }
  const PrecoderCycle cycle = precoder_cycle(precoding, grid.planes());
  for (std::size_t i = 0; i < res.size(); ++i) {
    const PrecodingMatrix& w = cycle[i % cycle.size()];
    for (int q = 0; q < precoding.codewords; ++q) {
      for (int n = 0; n < precoding.layers_of(q); ++n) {
        const Sample x = amplitudes.of_symbol[res[i].symbol] * symbols[q][i * precoding.layers_of(q) + n];
        for (int port = 0; port < w.ports; ++port) {
          grid.at(port, res[i]) += w.weights[port][precoding.first_layer_of(q) + n] * x;
        }
      }
    }
  }
}

}  // namespace lte_relay::phy
