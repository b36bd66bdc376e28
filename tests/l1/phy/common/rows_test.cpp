#include "l1/phy/common/rows.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

#include "support/simd_targets.hpp"

namespace lte_relay::phy {
namespace {

std::vector<Sample> counting_row(int size) {
  std::vector<Sample> row(size);
  for (int i = 0; i < size; ++i) row[i] = Sample(i, -1);
  return row;
}

TEST(Rows, AreFoldedUnfoldedAndReversedAtEveryLength) {
  for (int size = 0; size <= 50; size += 2) {
    const std::vector<Sample> row = counting_row(size);
    std::vector<Sample> folded(size);
    for (int i = 0; i < size; ++i) folded[i % 2 == 0 ? i / 2 : size - 1 - i / 2] = row[i];
    test::for_each_simd_target([&] {
      std::vector<Sample> made(size);
      fold_row(row, made);
      EXPECT_EQ(made, folded);
      unfold_row(folded, made);
      EXPECT_EQ(made, row);
      reverse_row(row, made);
      EXPECT_TRUE(std::equal(made.rbegin(), made.rend(), row.begin()));
    });
  }
}

TEST(Rows, TheirWeightedEnergyCountsEverySample) {
  for (int size = 0; size <= 40; ++size) {
    test::for_each_simd_target([&] {
      const auto [weights, energy] = weighted_energy(counting_row(size), std::vector<float>(size, 2));
      EXPECT_EQ(weights, 2 * size);
      EXPECT_EQ(energy, (size - 1) * size * (2 * size - 1) / 3 + 2 * size);
    });
  }
}

}  // namespace
}  // namespace lte_relay::phy
