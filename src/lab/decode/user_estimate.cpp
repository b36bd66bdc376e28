#include "lab/decode/user_estimate.hpp"

#include <fmt/format.h>
#include <algorithm>

#include <cmath>
#include <numeric>

#include "core/errors.hpp"
#include "l1/phy/downlink/crs.hpp"

namespace lte_relay::decoding {
namespace {

constexpr int terms = phy::ChannelEstimate::most_terms;

std::vector<std::size_t> shape_of(const Cell& cell, const phy::ChannelEstimate& estimate) {
  const std::array sizes = {estimate.ports, estimate.antennas(), cell.symbols_per_subframe(), cell.subcarriers()};
  return {sizes.begin(), sizes.end()};
}

std::span<const Sample> row_of(const ComplexArray& channel, int port, int antenna, int symbol) {
  const std::vector<std::size_t>& shape = channel.shape;
  return std::span(channel.values).subspan(((port * shape[1] + antenna) * shape[2] + symbol) * shape[3], shape[3]);
}

ComplexArray pilots_of(const Cell& cell, const phy::EstimateSource& source, int ports) {
  phy::ResourceGrid pilots(cell, ports);
  if (source.dmrs == nullptr) {
    phy::Crs(cell).put(source.subframe, source.symbols, pilots);
  } else {
    phy::PrecodingMatrix identity{ports, ports};
    for (int layer = 0; layer < ports; ++layer) identity.weights[layer][layer] = 1;
    phy::add_dmrs(cell, source.subframe, *source.dmrs, identity, source.amplitudes, pilots);
  }
  return to_array(pilots);
}

void check(const Cell& cell, const ChannelEstimation& own, const phy::ChannelEstimate& estimate) {
  const std::vector<std::size_t> shape = shape_of(cell, estimate);
  if (own.channel.shape != shape || own.channel.values.size() != shape[0] * shape[1] * shape[2] * shape[3]) {
    throw InputError(
        fmt::format("the estimator's channel has the shape ({}), but must have ({}): port, antenna, "
                    "symbol and subcarrier",
                    fmt::join(own.channel.shape, ", "), fmt::join(shape, ", ")));
  }
  if (!std::ranges::all_of(own.channel.values, [](Sample gain) { return std::isfinite(std::norm(gain)); })) {
    throw InputError("the estimator's channel holds a NaN or an infinity");
  }
  if (own.noise_power.size() != shape[1] ||
      !std::ranges::all_of(own.noise_power, [](float power) { return std::isfinite(power) && power >= 0; })) {
    throw InputError(
        fmt::format("the estimator's noise_power must be {} number(s), finite and not negative", shape[1]));
  }
}

/// Row p, applied to the values in the symbols, gives the least-squares coefficient of time^p.
using Projection = std::array<std::array<double, max_symbols>, terms>;

// By Gram-Schmidt: each power of the time is made orthogonal to those before, and its coefficients are kept with it.
Projection polynomial_fit(std::span<const float> time, SymbolRange symbols) {
  Projection values{};
  Projection projection{};
  std::array<std::array<double, terms>, terms> coefficients{};
  const auto dot = [&](int a, int b) {
    return std::inner_product(values[a].begin(), values[a].end(), values[b].begin(), 0.0);
  };
  for (int p = 0; p < std::min(terms, symbols.size()); ++p) {
    for (int l = symbols.begin; l < symbols.end; ++l) values[p][l] = std::pow(time[l], p);
    coefficients[p][p] = 1;
    for (int earlier = 0; earlier < p; ++earlier) {
      const double share = dot(p, earlier) / dot(earlier, earlier);
      for (int l = 0; l < max_symbols; ++l) values[p][l] -= share * values[earlier][l];
      for (int power = 0; power < p; ++power) coefficients[p][power] -= share * coefficients[earlier][power];
    }
    for (int power = 0; power <= p; ++power) {
      for (int l = 0; l < max_symbols; ++l) projection[power][l] += coefficients[p][power] * values[p][l] / dot(p, p);
    }
  }
  return projection;
}

}  // namespace

ComplexArray to_array(const phy::ResourceGrid& grid) {
  const std::array sizes = {grid.planes(), grid.symbols(), grid.subcarriers()};
  ComplexArray array{{sizes.begin(), sizes.end()}};
  for (int plane = 0; plane < grid.planes(); ++plane) {
    for (int l = 0; l < grid.symbols(); ++l) std::ranges::copy(grid.symbol(plane, l), std::back_inserter(array.values));
  }
  return array;
}

ComplexArray to_array(const Cell& cell, const phy::ChannelEstimate& estimate, const PrbSet& prbs) {
  ComplexArray array{shape_of(cell, estimate)};
  for (int port = 0; port < estimate.ports; ++port) {
    for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
      for (int l = 0; l < cell.symbols_per_subframe(); ++l) {
        for (int k = 0; k < cell.subcarriers(); ++k) {
          array.values.push_back(prbs[k / subcarriers_per_prb] ? estimate.at(port, antenna, phy::Re::at(k, l)) : 0);
        }
      }
    }
  }
  return array;
}

ChannelEstimation estimation_of(const Cell& cell, const phy::EstimateSource& source, const phy::ResourceGrid& grid,
                                const phy::ChannelEstimate& estimate) {
  const bool on_dmrs = source.dmrs != nullptr;
  return {.sfn = source.subframe.sfn(),
          .subframe = source.subframe.index(),
          .reference = on_dmrs ? "dmrs" : "crs",
          .grid = to_array(grid),
          .pilots = pilots_of(cell, source, estimate.ports),
          .channel = to_array(cell, estimate, on_dmrs ? source.dmrs->prbs[0] | source.dmrs->prbs[1] : ~PrbSet{}),
          .noise_power = {estimate.noise_power.begin(), estimate.noise_power.begin() + estimate.antennas()}};
}

void adopt(const Cell& cell, const ChannelEstimation& own, SymbolRange symbols, phy::ChannelEstimate& estimate) {
  check(cell, own, estimate);
  std::ranges::copy(own.noise_power, estimate.noise_power.begin());
  symbols.end = std::min(symbols.end, cell.symbols_per_subframe());
  estimate.varies = estimate.bends = true;
  for (int l = 0; l < max_symbols; ++l) estimate.time[l] = (l - (symbols.begin + symbols.end - 1) / 2.0F) / max_symbols;

  // The rotation by the carrier's error stays, so that the cubic need not follow it.
  const Projection projection = polynomial_fit(estimate.time, symbols);
  for (int port = 0; port < estimate.ports; ++port) {
    for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
      for (int power = 0; power < terms; ++power) {
        const std::span<Sample> term = estimate.term(port, antenna, power);
        std::ranges::fill(term, Sample{});
        for (int l = symbols.begin; l < symbols.end; ++l) {
          const Sample weight = static_cast<float>(projection[power][l]) * std::conj(estimate.rotation[l]);
          const std::span<const Sample> row = row_of(own.channel, port, antenna, l);
          for (std::size_t k = 0; k < term.size(); ++k) term[k] += weight * row[k];
        }
      }
    }
  }
}

// A piece cannot be cut at a symbol's end, as its precoders come in cycles. So all of it is equalised with each
// symbol's channel, and that symbol's part is kept.
void equalise_with(const Cell& cell, const ComplexArray& channel, const phy::Equaliser& equaliser,
                   std::span<const phy::Re> res, phy::EqualisedCodewords codewords) {
  const phy::Precoding& precoding = equaliser.precoding;
  phy::ChannelEstimate steady(cell, equaliser.estimate.antennas());
  steady.describe_as(equaliser.estimate);
  steady.varies = false;
  steady.rotation.fill(1);
  std::array<AlignedVector<Sample>, max_codewords> symbols;
  std::array<AlignedVector<float>, max_codewords> sinr;
  phy::EqualisedCodewords trial;
  for (int q = 0; q < precoding.codewords; ++q) {
    symbols[q].resize(codewords[q].symbols.size());
    sinr[q].resize(symbols[q].size());
    trial[q] = {symbols[q], sinr[q]};
  }
  for (int l = res.front().symbol; l <= res.back().symbol; ++l) {
    for (int port = 0; port < steady.ports; ++port) {
      for (int antenna = 0; antenna < steady.antennas(); ++antenna) {
        std::ranges::copy(row_of(channel, port, antenna, l), steady.centre(port, antenna).begin());
      }
    }
    phy::equalise(equaliser.grid, steady, precoding, res, equaliser.amplitudes, trial);
    for (int q = 0; q < precoding.codewords; ++q) {
      for (std::size_t i = 0; i < symbols[q].size(); ++i) {
        if (res[i / precoding.layers_of(q)].symbol != l) continue;
        codewords[q].symbols[i] = symbols[q][i];
        codewords[q].sinr[i] = sinr[q][i];
      }
    }
  }
}

}  // namespace lte_relay::decoding
