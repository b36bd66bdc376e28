#include "node/load_governor.hpp"

#include <gtest/gtest.h>

namespace lte_relay::node {
namespace {

constexpr LoadGovernor::Step in_time{.carried_data = true};
constexpr LoadGovernor::Step slow{.carried_data = true, .was_slow = true};
constexpr LoadGovernor::Step late{.carried_data = true, .was_slow = true, .fell_short = true};
constexpr LoadGovernor::Step shed{.fell_short = true};

TEST(LoadGovernor, SettlesNearWhatTheHostCanDoAndComesBack) {
  for (const double affordable : {0.5, 0.1, 0.02}) {
    LoadGovernor governor;
    int late_steps = 0;
    for (int step = 0; step < 3000; ++step) {
      const double load = governor.share() / affordable;
      governor.note(load > 1 ? late : load > 0.5 ? slow : in_time);
      if (step < 1000) continue;
      late_steps += load > 1 ? 1 : 0;
      EXPECT_GT(load, 0.6);
    }
    EXPECT_LT(late_steps, 100);
    for (int step = 0; step < 1000; ++step) governor.note(in_time);
    EXPECT_EQ(governor.share(), 1);
  }
}

TEST(LoadGovernor, TakesNeitherOneLongStallNorManyShortOnesForOverload) {
  LoadGovernor busy;
  for (int step = 0; step < 100; ++step) busy.note(slow);
  busy.note(late);
  for (int step = 0; step < 100; ++step) busy.note(shed);
  EXPECT_EQ(busy.share(), 1);

  LoadGovernor stalling;
  for (int step = 0; step < 1000; ++step) {
    stalling.note(step % 20 == 0 ? late : step % 20 < 3 ? shed : in_time);
    EXPECT_EQ(stalling.share(), 1);
  }
}

}  // namespace
}  // namespace lte_relay::node
