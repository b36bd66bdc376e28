#include "l1/phy/downlink/sync_signals.hpp"

#include <algorithm>
#include <initializer_list>
#include <numbers>

namespace lte_relay::phy {
namespace {

constexpr std::array<int, cells_per_group> table_6_11_1_1_1 = {25, 29, 34};

PssSequence zadoff_chu(int u) {
  PssSequence d;
  for (int n = 0; n < sync_length; ++n) {
    const int m = n < 31 ? n : n + 1;
    d[n] = std::polar(1.0, -std::numbers::pi * (u * m * (m + 1) % 126) / 63);
  }
  return d;
}

// 1 - 2 x(i), where x(i + 5) is the sum of x(i + tap) over the taps.
constexpr std::array<int, 31> m_sequence(std::initializer_list<int> taps) {
  std::array<int, 31> x = {0, 0, 0, 0, 1};
  for (int i = 0; i <= 25; ++i) {
    for (const int tap : taps) x[i + 5] ^= x[i + tap];
  }
  for (int& value : x) value = 1 - 2 * value;
  return x;
}

constexpr auto s_tilde = m_sequence({2, 0});
constexpr auto c_tilde = m_sequence({3, 0});
constexpr auto z_tilde = m_sequence({4, 2, 1, 0});

}  // namespace

const PssSequence& pss_sequence(int n_id_2) {
  static const std::array sequences = {zadoff_chu(table_6_11_1_1_1[0]), zadoff_chu(table_6_11_1_1_1[1]),
                                       zadoff_chu(table_6_11_1_1_1[2])};
  return sequences[n_id_2];
}

SssSequence sss_sequence(Pci pci, int half_frame) {
  const int n_id_1 = pci.value / cells_per_group;
  const int n_id_2 = pci.value % cells_per_group;
  const int q_prime = n_id_1 / 30;
  const int q = (n_id_1 + q_prime * (q_prime + 1) / 2) / 30;
  const int m_prime = n_id_1 + q * (q + 1) / 2;
  const int m_0 = m_prime % 31;
  const int m_1 = (m_0 + m_prime / 31 + 1) % 31;
  const int even = half_frame == 0 ? m_0 : m_1;
  const int odd = half_frame == 0 ? m_1 : m_0;

  SssSequence d;
  for (int n = 0; n < 31; ++n) {
    d[2 * n] = s_tilde[(n + even) % 31] * c_tilde[(n + n_id_2) % 31];
    d[2 * n + 1] = s_tilde[(n + odd) % 31] * c_tilde[(n + n_id_2 + 3) % 31] * z_tilde[(n + even % 8) % 31];
  }
  return d;
}

void put_sync_signals(const Cell& cell, Subframe subframe, ResourceGrid& grid) {
  const auto put = [&](const auto& sequence, int symbol) {
    std::ranges::copy(sequence, grid.symbol(0, symbol).begin() + (cell.subcarriers() - sync_length) / 2);
  };
  if (const SyncPlace place = pss_place(cell); subframe.index() % 5 == place.subframe) {
    put(pss_sequence(cell.pci.value % cells_per_group), place.symbol);
  }
  if (const SyncPlace place = sss_place(cell); subframe.index() % 5 == place.subframe) {
    put(sss_sequence(cell.pci, subframe.index() / 5), place.symbol);
  }
}

}  // namespace lte_relay::phy
