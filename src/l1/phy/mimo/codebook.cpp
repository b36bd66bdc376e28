// The precoding matrices of TS 36.211 6.3.4.2.
#include <cmath>
#include <numbers>
#include <string_view>

#include "l1/phy/mimo/precoding.hpp"

namespace lte_relay::phy {
namespace {

constexpr float r = 1 / std::numbers::sqrt2_v<float>;

/// exp(j n pi / 4)
constexpr std::array<Sample, 8> eighths = {{{1, 0}, {r, r}, {0, 1}, {-r, r}, {-1, 0}, {-r, -r}, {0, -1}, {r, -r}}};

struct Householder {
  std::array<int, 4> u;                     ///< As indices into `eighths`.
  std::array<std::string_view, 4> columns;  ///< For 1 to 4 layers, counted from 1.
};

// Table 6.3.4.2.3-2.
constexpr std::array<Householder, 16> four_ports = {{
    {{0, 4, 4, 4}, {"1", "14", "124", "1234"}},
    {{0, 6, 0, 2}, {"1", "12", "123", "1234"}},
    {{0, 0, 4, 0}, {"1", "12", "123", "3214"}},
    {{0, 2, 0, 6}, {"1", "12", "123", "3214"}},
    {{0, 5, 6, 7}, {"1", "14", "124", "1234"}},
    {{0, 7, 2, 5}, {"1", "14", "124", "1234"}},
    {{0, 1, 6, 3}, {"1", "13", "134", "1324"}},
    {{0, 3, 2, 1}, {"1", "13", "134", "1324"}},
    {{0, 4, 0, 0}, {"1", "12", "124", "1234"}},
    {{0, 6, 4, 6}, {"1", "14", "134", "1234"}},
    {{0, 0, 0, 4}, {"1", "13", "123", "1324"}},
    {{0, 2, 4, 2}, {"1", "13", "134", "1324"}},
    {{0, 4, 4, 0}, {"1", "12", "123", "1234"}},
    {{0, 4, 0, 4}, {"1", "13", "123", "1324"}},
    {{0, 0, 4, 4}, {"1", "13", "123", "3214"}},
    {{0, 0, 0, 0}, {"1", "12", "123", "1234"}},
}};

PrecodingMatrix four_port_matrix(int layers, int index) {
  const Householder& entry = four_ports[index];
  PrecodingMatrix w{4, layers};
  for (int layer = 0; layer < layers; ++layer) {
    const int column = entry.columns[layers - 1][layer] - '1';
    for (int port = 0; port < 4; ++port) {
      const Sample u_u = eighths[floor_mod(entry.u[port] - entry.u[column], 8)];
      w.weights[port][layer] = (Sample(port == column ? 1 : 0) - u_u / 2.0F) / std::sqrt(static_cast<float>(layers));
    }
  }
  return w;
}

// Table 6.3.4.2.3-1.
PrecodingMatrix two_port_matrix(int layers, int index) {
  constexpr std::array<int, 4> second_port = {0, 4, 2, 6};
  if (layers == 1) return {2, 1, {{{r}, {r * eighths[second_port[index]]}}}};
  if (index == 0) return {2, 2, {{{r, 0}, {0, r}}}};
  const Sample second = eighths[index == 1 ? 0 : 2] / 2.0F;
  return {2, 2, {{{0.5F, 0.5F}, {second, -second}}}};
}

// W(i) D(i) U of 6.3.4.2.2. Row m of D(i) U is exp(-j 2 pi m (i + n) / v) / sqrt(v) in column n.
PrecodingMatrix cyclic_delay_matrix(int ports, int v, int i) {
  const PrecodingMatrix w = codebook_matrix(ports, v, ports == 2 ? 0 : 12 + i / v % 4);
  PrecodingMatrix product{ports, v};
  for (int m = 0; m < v; ++m) {
    for (int n = 0; n < v; ++n) {
      const Sample d_u =
          std::polar(1 / std::sqrt(static_cast<float>(v)), -2 * std::numbers::pi_v<float> * (m * (i + n) % v) / v);
      for (int port = 0; port < ports; ++port) product.weights[port][n] += w.weights[port][m] * d_u;
    }
  }
  return product;
}

}  // namespace

PrecodingMatrix codebook_matrix(int ports, int layers, int index) {
  assert(1 <= layers && layers <= ports && index >= 0);
  if (ports == 1) return {1, 1, {{{1}}}};
  assert(index < (ports == 4 ? 16 : layers == 1 ? 4 : 3));
  return ports == 2 ? two_port_matrix(layers, index) : four_port_matrix(layers, index);
}

PrecoderCycle precoder_cycle(const Precoding& precoding, int ports) {
  assert(precoding.scheme != Scheme::diversity);
  if (precoding.scheme == Scheme::single_port) return {codebook_matrix(1, 1, 0)};
  if (precoding.scheme != Scheme::cyclic_delay)
    return {codebook_matrix(ports, precoding.layers, precoding.codebook_index)};
  PrecoderCycle cycle;
  const int period = ports == 2 ? precoding.layers : 4 * precoding.layers;
  for (int i = 0; i < period; ++i) cycle.push_back(cyclic_delay_matrix(ports, precoding.layers, i));
  return cycle;
}

}  // namespace lte_relay::phy
