#include "l1/ue/tracker.hpp"

#include <gtest/gtest.h>

#include <random>

namespace lte_relay::ue {
namespace {

constexpr Cell cell{.prb = 25};

// A cell whose clock is 30 ppm off, and whose carrier starts to drift by 4 kHz a second after 100 ms.
struct DriftingCell {
  static double arrival_s(Subframe subframe) { return subframe.count * 1e-3 * (1 + 30e-6); }
  static double cfo_hz(Subframe subframe) { return 1000 + 4 * std::max<double>(subframe.count - 100, 0); }

  phy::SyncError measure(const Tracker& tracker, Subframe subframe) {
    const double late = (arrival_s(subframe) - to_seconds(tracker.arrival(subframe))) * cell.sample_rate_hz();
    return {.timing_samples = static_cast<float>(late + 0.1 * normal(random)),
            .frequency_hz = cfo_hz(subframe) - tracker.cfo_hz(subframe) + 10 * normal(random),
            .snr_db = 20,
            .timing_deviation_samples = 0.1,
            .frequency_deviation_hz = 10};
  }

  std::mt19937 random{1};
  std::normal_distribution<double> normal;
};

TEST(Tracker, PredictsAcrossGapsOf16MsThroughAMinute) {
  DriftingCell truth;
  Tracker tracker({.cell = cell, .cfo_hz = 900});
  for (Subframe subframe; subframe.count < 60'000; subframe = subframe + 16) {
    if (subframe.count > 40) {
      ASSERT_NEAR(to_seconds(tracker.arrival(subframe)), truth.arrival_s(subframe), 0.1e-6) << subframe.count;
      ASSERT_NEAR(tracker.cfo_hz(subframe), truth.cfo_hz(subframe), subframe.count < 200 ? 110 : 80) << subframe.count;
      ASSERT_TRUE(tracker.in_sync(subframe));
    }
    tracker.update(subframe, truth.measure(tracker, subframe));
  }
  EXPECT_NEAR(tracker.clock_ppm(), 30, 1);
  EXPECT_NEAR(tracker.snr_db(), 20, 0.1);
}

TEST(Tracker, CoastsThroughNoiseAndThenSaysThatSyncIsLost) {
  DriftingCell truth;
  Tracker tracker({.cell = cell, .cfo_hz = 900});
  Subframe subframe;
  for (; subframe.count < 50; ++subframe) tracker.update(subframe, truth.measure(tracker, subframe));
  for (; subframe.count < 200; ++subframe) {
    tracker.update(subframe, {.timing_samples = 20, .frequency_hz = 700, .snr_db = -15});
    EXPECT_EQ(tracker.in_sync(subframe), subframe.count < 149);
  }
  EXPECT_NEAR(to_seconds(tracker.arrival(subframe)), truth.arrival_s(subframe), 0.2e-6);
  tracker.update(subframe, truth.measure(tracker, subframe));
  EXPECT_TRUE(tracker.in_sync(subframe));
}

TEST(Tracker, ShrugsOffOneWildOrSenselessMeasurement) {
  DriftingCell truth;
  Tracker tracker({.cell = cell, .cfo_hz = 900});
  for (Subframe subframe; subframe.count < 50; ++subframe) tracker.update(subframe, truth.measure(tracker, subframe));
  tracker.update({50}, {.timing_samples = 30, .frequency_hz = 900, .snr_db = 20, .frequency_deviation_hz = 10});
  tracker.update({51}, {.timing_samples = NAN, .frequency_hz = INFINITY, .snr_db = 20});
  EXPECT_NEAR(to_seconds(tracker.arrival({52})), truth.arrival_s({52}), 0.05e-6);
  EXPECT_NEAR(tracker.cfo_hz({52}), 1000, 25);
}

TEST(Tracker, KeepsTheClockErrorThroughAJump) {
  DriftingCell truth;
  Tracker tracker({.cell = cell, .cfo_hz = 900});
  for (Subframe subframe; subframe.count < 50; ++subframe) tracker.update(subframe, truth.measure(tracker, subframe));
  const Tracker before = tracker;
  tracker.jump({50}, {.late_us = -10, .high_hz = 2000});
  EXPECT_NEAR(to_seconds(tracker.arrival({80}) - before.arrival({80})), -10e-6, 0.02e-6);
  EXPECT_NEAR(tracker.cfo_hz({80}) - before.cfo_hz({80}), 2000, 1e-6);
}

TEST(Tracker, FollowsAStepOnceItIsSeenTwice) {
  DriftingCell truth;
  Tracker tracker(
      {.cell = cell, .arrival = to_ticks(1e-6), .cfo_hz = 1700, .arrival_deviation_us = 0.01, .cfo_deviation_hz = 5});
  for (Subframe subframe; subframe.count < 3; ++subframe) tracker.update(subframe, truth.measure(tracker, subframe));
  EXPECT_NEAR(to_seconds(tracker.arrival({3})), truth.arrival_s({3}), 0.1e-6);
  EXPECT_NEAR(tracker.cfo_hz({3}), 1000, 25);
}

}  // namespace
}  // namespace lte_relay::ue
