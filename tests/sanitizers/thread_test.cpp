// A planted race, which shows that the product's own code is what TSan watches.
#include <gtest/gtest.h>

#include <thread>

#include "core/histogram.hpp"

namespace lte_relay {
namespace {

void race() {
  Histogram shared;
  const std::jthread other([&] { shared.add(1); });
  shared.add(2);
}

TEST(ThreadsSanitizerDeathTest, CatchesARace) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(race(), "data race.*Histogram::add");
}

}  // namespace
}  // namespace lte_relay
