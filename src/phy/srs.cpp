#include "phy/srs.hpp"

#include <numbers>

namespace lte_relay::phy {
namespace {

// m_SRS,b of Tables 5.5.3.2-1 to 5.5.3.2-4, eight rows each. N_b is the ratio of one to the next.
constexpr std::array<std::array<int, 4>, 32> srs_widths = {
    {{36, 12, 4, 4},  {32, 16, 8, 4},  {24, 4, 4, 4},   {20, 4, 4, 4},   {16, 4, 4, 4},   {12, 4, 4, 4},
     {8, 4, 4, 4},    {4, 4, 4, 4},    {48, 24, 12, 4}, {48, 16, 8, 4},  {40, 20, 4, 4},  {36, 12, 4, 4},
     {32, 16, 8, 4},  {24, 4, 4, 4},   {20, 4, 4, 4},   {16, 4, 4, 4},   {72, 24, 12, 4}, {64, 32, 16, 4},
     {60, 20, 4, 4},  {48, 24, 12, 4}, {48, 16, 8, 4},  {40, 20, 4, 4},  {36, 12, 4, 4},  {32, 16, 8, 4},
     {96, 48, 24, 4}, {96, 32, 16, 4}, {80, 40, 20, 4}, {72, 24, 12, 4}, {64, 32, 16, 4}, {60, 20, 4, 4},
     {48, 24, 12, 4}, {48, 16, 8, 4}}};

// F_b of 5.5.3.2. `outer` is the product of the N_b' between b_hop and b.
int hop(int n_srs, int n_b, int outer) {
  if (n_b % 2 != 0) return n_b / 2 * (n_srs / outer);
  const int within = n_srs % (outer * n_b);
  return n_b / 2 * (within / outer) + within / (2 * outer);
}

}  // namespace

bool add_srs(const Cell& cell, const UplinkSequences& sequences, const SrsConfig& srs, Subframe subframe,
             ResourceGrid& grid) {
  const int table = cell.prb <= 40 ? 0 : cell.prb <= 60 ? 1 : cell.prb <= 80 ? 2 : 3;
  const auto& m_srs = srs_widths[8 * table + srs.bandwidth_config];
  if (m_srs[0] > cell.prb) return false;

  const int n_srs = (10 * subframe.sfn() + subframe.index()) / srs.period;
  int k_0 = (cell.prb / 2 - m_srs[0] / 2) * subcarriers_per_prb + srs.comb;
  for (int b = 1, outer = 1; b <= srs.bandwidth; ++b) {
    const int n_b = m_srs[b - 1] / m_srs[b];
    int position = 4 * srs.position / m_srs[b];
    if (b > srs.hopping_bandwidth) {
      position += hop(n_srs, n_b, outer);
      outer *= n_b;
    }
    k_0 += subcarriers_per_prb * m_srs[b] * (position % n_b);
  }

  std::array<Sample, max_subcarriers / 2> storage;
  const auto sequence = std::span(storage).first(subcarriers_per_prb * m_srs[srs.bandwidth] / 2);
  sequences.sounding_sequence(slot_number(subframe, 1), sequence);
  const auto symbol = grid.symbol(0, cell.symbols_per_subframe() - 1);
  for (int n = 0; n < std::ssize(sequence); ++n) {
    symbol[k_0 + 2 * n] += sequence[n] * std::polar(1.0F, std::numbers::pi_v<float> * (srs.cyclic_shift * n % 8) / 4);
  }
  return true;
}

}  // namespace lte_relay::phy
