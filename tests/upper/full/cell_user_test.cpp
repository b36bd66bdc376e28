#include "upper/full/cell_user.hpp"

#include <gtest/gtest.h>

namespace lte_relay::full {
namespace {

// The subframes after which a UE with no bearer counts as inactive, or 0 if it has not in a minute.
int patience(std::optional<int> configured) {
  CellUser user(1);
  for (int subframe = 1; subframe <= 60'000; ++subframe) {
    user.tick_bearers();
    if (user.take_inactivity(configured)) return subframe;
  }
  return 0;
}

TEST(CellUser, WithoutABearerIsInactiveAfterTenSecondsAtMost) {
  EXPECT_EQ(patience(3000), 3000);
  EXPECT_EQ(patience(30'000), 10'000);
  EXPECT_EQ(patience(std::nullopt), 10'000);
}

}  // namespace
}  // namespace lte_relay::full
