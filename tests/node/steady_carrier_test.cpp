#include "node/steady_carrier.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

namespace lte_relay::node {
namespace {

TEST(SteadyCarrier, HoldsStillWhileAnUnsureTrackerWanders) {
  SteadyCarrier carrier;
  for (int ms = 0; ms < 2000; ++ms) {
    const double sent_hz = carrier.follow(3000 + 100 * std::sin(2 * std::numbers::pi * ms / 150), 40);
    if (ms > 400) {
      ASSERT_NEAR(sent_hz, 3000, 15) << ms;
    }
  }
}

TEST(SteadyCarrier, FollowsADriftThatTheTrackerIsSureOf) {
  SteadyCarrier carrier;
  for (int ms = 0; ms < 2000; ++ms) {
    const double tracked_hz = 4 * std::max(ms - 1000, 0);
    ASSERT_NEAR(carrier.follow(tracked_hz, 3), tracked_hz, 10) << ms;
  }
}

}  // namespace
}  // namespace lte_relay::node
