#include "l1/phy/estimation/phase_follower.hpp"

#include <algorithm>
#include <cmath>

#include "l1/phy/common/rows.hpp"

namespace lte_relay::phy {
namespace {

constexpr int most_decisions_a_symbol = 96;  // About so many REs of a symbol are used, to bound the time.

// The prior on the frequency error. Its variance is 1 / (2 information) in radians a millisecond, which is 50 Hz.
constexpr float prior_information = 5;

/// The part of a codeword in one OFDM symbol.
struct Row {
  float time;
  EqualisedSymbols data;
};

BoundedVector<Row, max_symbols> rows_of(const ChannelEstimate& estimate, std::span<const Re> res,
                                        const EqualisedSymbols& codeword) {
  BoundedVector<Row, max_symbols> rows;
  const std::size_t layers = codeword.symbols.size() / res.size();
  for (auto begin = res.begin(); begin != res.end();) {
    const auto end = std::ranges::upper_bound(res, begin->symbol, {}, &Re::symbol);
    const std::size_t first = layers * (begin - res.begin());
    const std::size_t size = layers * (end - begin);
    rows.push_back(
        {estimate.time[begin->symbol], {codeword.symbols.subspan(first, size), codeword.sinr.subspan(first, size)}});
    begin = end;
  }
  return rows;
}

/// The sum of SINR x conj(decision) over some symbols of a row, turned back by `phase`.
Sample correlate_with_decisions(const EqualisedSymbols& row, Modulation modulation, float phase) {
  const int levels = 1 << bits_per_symbol(modulation) / 2;
  const float step = std::sqrt(6.0F / (levels * levels - 1));  // Between the levels of a QAM of power 1.
  const auto decide = [&](float x) {
    const float level = std::min(levels / 2.0F - 1, std::abs(x) / step);
    return std::copysign((static_cast<int>(level) + 0.5F) * step, x);
  };
  const Sample rotation = std::polar(1.0F, -phase);
  const std::size_t stride = row.symbols.size() / most_decisions_a_symbol | 1;
  Sample sum;
  for (std::size_t i = 0; i < row.symbols.size(); i += stride) {
    const Sample x = row.symbols[i] * rotation;
    sum += row.sinr[i] * x * Sample(decide(x.real()), -decide(x.imag()));
  }
  return sum;
}

float frequency_in(const ChannelEstimate& estimate) {
  return std::arg(estimate.rotation[1] / estimate.rotation[0]) / (estimate.time[1] - estimate.time[0]);
}

}  // namespace

Measurement follow_phase(const ChannelEstimate& estimate, std::span<const Re> res, Modulation modulation,
                         const EqualisedSymbols& codeword) {
  auto rows = rows_of(estimate, res, codeword);
  std::ranges::sort(rows, {}, [](const Row& row) { return std::abs(row.time); });

  // A recursive weighted least-squares line through zero, from the pilots outward.
  float information = prior_information;
  float frequency = 0;
  for (const Row& row : rows) {
    const Sample sum = correlate_with_decisions(row.data, modulation, frequency * row.time);
    if (!std::isnormal(sum.real())) continue;
    information += sum.real() * row.time * row.time;
    frequency += sum.imag() * row.time / information;
  }
  for (const Row& row : rows) scale_row(row.data.symbols, std::polar(1.0F, -frequency * row.time), row.data.symbols);

  // The pilots' own error tilts the line too, by about as much again as the data's noise.
  return {frequency_in(estimate) + frequency, 2 / std::sqrt(information)};
}

void turn_estimate(float frequency, ChannelEstimate& estimate) {
  const float change = frequency - frequency_in(estimate);
  for (int l = 0; l < max_symbols; ++l) estimate.rotation[l] *= std::polar(1.0F, change * estimate.time[l]);
}

}  // namespace lte_relay::phy
