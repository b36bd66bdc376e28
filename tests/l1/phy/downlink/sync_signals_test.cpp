#include "l1/phy/downlink/sync_signals.hpp"

#include <gtest/gtest.h>

#include <numbers>
#include <set>

namespace lte_relay::phy {
namespace {

TEST(SyncSignals, PssIsAZadoffChuSequenceWithoutItsMiddle) {
  const std::array roots = {25, 29, 34};
  for (int n_id_2 = 0; n_id_2 < 3; ++n_id_2) {
    const PssSequence& d = pss_sequence(n_id_2);
    EXPECT_LT(std::abs(d[1] - Sample(std::polar(1.0, -2 * std::numbers::pi * roots[n_id_2] / 63))), 1e-6);
    for (int n = 0; n < 31; ++n) EXPECT_LT(std::abs(d[n] - d[61 - n]), 1e-6);
  }
}

// The even elements are s shifted by m_0 in subframe 0, and by m_1 in subframe 5, under the same scrambling.
TEST(SyncSignals, SssFollowsTable6_11_2_1_1) {
  struct Row {
    int group, m_0, m_1;
  };
  for (const Row row : {Row{30, 0, 2}, Row{58, 28, 30}, Row{87, 0, 4}, Row{139, 25, 30}, Row{167, 2, 9}}) {
    for (const auto& [half_frame, m] : {std::pair(0, row.m_0), std::pair(1, row.m_1)}) {
      const SssSequence d = sss_sequence(Pci{3 * row.group}, half_frame);
      const SssSequence shifted_by_m = m < 30 ? sss_sequence(Pci{3 * m}, 0) : sss_sequence(Pci{3 * 29}, 1);
      for (int n = 0; n < sync_length; n += 2) EXPECT_EQ(d[n], shifted_by_m[n]) << row.group;
    }
  }
}

TEST(SyncSignals, EveryCellAndHalfFrameHasItsOwnSss) {
  std::set<SssSequence> sequences;
  for (int i = 0; i < 2 * 504; ++i) sequences.insert(sss_sequence(Pci{i / 2}, i % 2));
  EXPECT_EQ(sequences.size(), 2 * 504);
}

TEST(SyncSignals, LieInTheSymbolsOfTheirFrameStructure) {
  using Places = std::set<std::pair<int, int>>;
  const auto places = [](const Cell& cell) {
    Places found;
    for (int index = 0; index < 10; ++index) {
      ResourceGrid grid(cell, 1);
      put_sync_signals(cell, Subframe{index}, grid);
      for (int l = 0; l < grid.symbols(); ++l) {
        const auto symbol = grid.symbol(0, l);
        if (symbol[150 - 31] != Sample{} && symbol[150 + 30] != Sample{}) found.emplace(index, l);
        EXPECT_EQ(symbol[150 - 32], Sample{});
      }
    }
    return found;
  };
  EXPECT_EQ(places({}), (Places{{0, 5}, {0, 6}, {5, 5}, {5, 6}}));
  EXPECT_EQ(places({.cyclic_prefix = CyclicPrefix::extended}), (Places{{0, 4}, {0, 5}, {5, 4}, {5, 5}}));
  EXPECT_EQ(places({.duplex = Duplex::tdd}), (Places{{0, 13}, {1, 2}, {5, 13}, {6, 2}}));
}

}  // namespace
}  // namespace lte_relay::phy
