#include "core/cell.hpp"

#include <gtest/gtest.h>

namespace lte_relay {
namespace {

TEST(Cell, SymbolsFillOneMillisecondAtEveryWidth) {
  for (const int prb : standard_widths) {
    for (const CyclicPrefix prefix : {CyclicPrefix::normal, CyclicPrefix::extended}) {
      const Cell cell{.cyclic_prefix = prefix, .prb = prb};
      EXPECT_EQ(cell.symbol_start(cell.symbols_per_subframe()) * cell.sample_period(), std::chrono::milliseconds(1));
    }
  }
}

TEST(Cell, DwptsFollowsTable4_2_1) {
  const std::array<int, 9> in_ts = {6592, 19760, 21952, 24144, 26336, 6592, 19760, 21952, 24144};
  for (int special = 0; special < 9; ++special) {
    const Cell cell{.duplex = Duplex::tdd, .prb = 100, .tdd = {1, special}};
    EXPECT_EQ(cell.symbol_start(cell.downlink_symbols(Subframe{1})), in_ts[special]);
  }
}

TEST(Subframe, SfnWrapsWhileTheCountGoesOn) {
  const Subframe later = Subframe::at(1023, 9) + 4;
  EXPECT_EQ(later.sfn(), 0);
  EXPECT_EQ(later.index(), 3);
  EXPECT_GT(later, Subframe::at(1023, 9));
  EXPECT_EQ(Subframe{-1}.sfn(), 1023);
}

}  // namespace
}  // namespace lte_relay
