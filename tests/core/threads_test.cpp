// What threads share: the pool, its queues, and the percentiles of their timing.
#include <gtest/gtest.h>

#include <latch>
#include <numeric>
#include <random>

#include "core/histogram.hpp"
#include "core/message_queue.hpp"
#include "core/workers.hpp"

namespace lte_relay {
namespace {

TEST(ThreadsWorkers, EachJobRunsOnceAndOwnsItsLaneEvenWhenNested) {
  for (const int threads : {1, 2, 5}) {
    Workers workers(threads);
    std::array<std::array<int, 13>, 3> runs{};
    std::array<std::array<int, Workers::max_threads>, 3> by_lane{};
    constexpr int rounds = 300;
    for (int round = 0; round < rounds; ++round) {
      spread(&workers, 3, [&](int outer, int /*lane*/) {
        spread(&workers, 13, [&](int inner, int lane) {
          ++runs[outer][inner];
          ++by_lane[outer][lane];
        });
      });
    }
    for (int outer = 0; outer < 3; ++outer) {
      for (const int count : runs[outer]) EXPECT_EQ(count, rounds);
      EXPECT_EQ(std::accumulate(by_lane[outer].begin(), by_lane[outer].begin() + threads, 0), 13 * rounds);
    }
  }
}

TEST(ThreadsWorkers, AllThreadsWorkAtOnce) {
  std::atomic<int> started = 0;
  Workers workers(4, [&](int number) { started += number; });
  std::latch everyone(4);
  std::array<int, 4> lanes{};
  spread(&workers, 4, [&](int /*index*/, int lane) {
    everyone.arrive_and_wait();
    ++lanes.at(lane);
  });
  EXPECT_EQ(lanes, (std::array{1, 1, 1, 1}));
  EXPECT_EQ(started, 1 + 2 + 3);
}

TEST(ThreadsWorkers, AWorkerThatNeverWakesHoldsNobodyUp) {
  std::latch finished(1);
  Workers workers(2, [&](int /*number*/) { finished.wait(); });
  int runs = 0;
  for (int round = 0; round < 100; ++round) side_by_side(&workers, [&] { ++runs; }, [&] { ++runs; });
  finished.count_down();
  EXPECT_EQ(runs, 200);
}

TEST(ThreadsWorkers, WhatAWorkerThrowsReachesTheCaller) {
  Workers workers(2);
  std::latch both(2);
  const auto job = [&, caller = std::this_thread::get_id()] {
    both.arrive_and_wait();
    if (std::this_thread::get_id() != caller) throw std::runtime_error("the radio is lost");
  };
  EXPECT_THROW(side_by_side(&workers, job, job), std::runtime_error);
}

TEST(ThreadsStrand, CallsComeOneAtATimeAndTheOwnerSeesWhatTheyWrote) {
  for (const int threads : {1, 2, 5}) {
    Workers workers(threads);
    std::array<int, 3> calls{};  // Not atomic, so that a sanitizer sees any that overlap.
    std::array<std::array<int, 1000>, 3> written{};
    const auto job_of = [&](int which) {
      return [&, which] {
        const int call = calls[which]++;
        written[which][call] = call + 1;
      };
    };
    std::array<Strand, 3> strands = {Strand(&workers, job_of(0)), Strand(&workers, job_of(1)),
                                     Strand(&workers, job_of(2))};
    for (int posted = 1; posted <= 1000; ++posted) {
      for (Strand& strand : strands) posted % 7 == 0 ? strand.run() : strand.post();
      for (int which = 0; which < 3; ++which) {
        strands[which].wait_until_at_most(2);
        const int done = posted - strands[which].unfinished();
        ASSERT_GE(done, posted - 2);
        ASSERT_TRUE(done == 0 || written[which][done - 1] == done);
      }
    }
    for (Strand& strand : strands) strand.close();
    EXPECT_EQ(calls, (std::array{1000, 1000, 1000}));
  }
}

TEST(ThreadsStrand, ACallRunsWhileTheOwnerGoesOnAndWhatItThrowsReachesTheOwner) {
  Workers workers(2);
  std::latch both(2);
  Strand strand(&workers, [&] {
    both.arrive_and_wait();
    throw std::runtime_error("the radio is lost");
  });
  strand.post();
  both.arrive_and_wait();
  EXPECT_THROW(strand.wait_until_at_most(0), std::runtime_error);
}

TEST(ThreadsHeadStart, TheOwnerGoesOnWhereTheWorkersStopped) {
  for (const int threads : {2, 4}) {
    Workers workers(threads);
    std::vector<int> taken;
    const auto step = [&] {
      if (taken.size() < 50) taken.push_back(static_cast<int>(taken.size()));
      return taken.size() < 50;
    };
    HeadStart head_start(&workers, step);
    for (int round = 0; round < 300; ++round) {
      taken.clear();
      head_start.offer();
      spread(&workers, round % 5, [](int /*index*/, int /*lane*/) { std::this_thread::yield(); });
      head_start.withdraw();
      for (bool goes_on = true; goes_on;) goes_on = step();
      ASSERT_EQ(std::accumulate(taken.begin(), taken.end(), 0), 49 * 50 / 2);
    }
  }
}

TEST(ThreadsHeadStart, AWorkerLeavesItForWhatIsUrgentAndComesBack) {
  Workers workers(2);
  std::atomic<int> steps = 0;
  HeadStart endless(&workers, [&] {
    ++steps;
    steps.notify_all();
    return true;
  });
  endless.offer();
  steps.wait(0);
  std::latch both(2);
  side_by_side(&workers, [&] { both.arrive_and_wait(); }, [&] { both.arrive_and_wait(); });
  const int before = steps;
  steps.wait(before);
  endless.withdraw();
  const int in_all = steps;
  EXPECT_GT(in_all, before);
  side_by_side(&workers, [] {}, [] {});
  EXPECT_EQ(steps, in_all);
}

TEST(ThreadsMessageQueue, MessagesCrossWholeAndInOrder) {
  constexpr int messages = 2000;
  const auto next_message = [](std::minstd_rand& random) {
    std::vector<Byte> message(random() % 300);
    for (Byte& byte : message) byte = random();
    return message;
  };
  MessageQueue queue(20'000);
  const std::jthread sender([&] {
    std::minstd_rand random(1);
    for (int i = 0; i < messages; ++i) {
      const std::vector<Byte> message = next_message(random);
      const std::span<const Byte> whole(message);
      const std::array parts = {whole.first(whole.size() / 3), whole.subspan(whole.size() / 3)};
      while (!queue.push(parts)) std::this_thread::yield();
    }
  });
  std::minstd_rand random(1);
  std::array<Byte, 300> room{};
  for (int i = 0; i < messages;) {
    const auto message = queue.pop(room);
    if (!message) continue;
    EXPECT_TRUE(std::ranges::equal(*message, next_message(random))) << i;
    ++i;
  }
}

TEST(MessageQueue, RefusesWhatDoesNotFit) {
  MessageQueue queue(10);
  std::array<Byte, 9> bytes{};
  EXPECT_FALSE(queue.push(bytes));
  EXPECT_TRUE(queue.push(std::span(bytes).first(8)));
  EXPECT_EQ(queue.free_bytes(), 0);
  EXPECT_EQ(queue.pop(bytes)->size(), 8);
  EXPECT_FALSE(queue.pop(bytes));
}

TEST(Histogram, GivesQuantilesByNearestRankAndKeepsTheExtremes) {
  Histogram times;
  for (int i = 1; i <= 998; ++i) times.add(5 * i);
  times.add(-123'456);
  times.add(654'321);
  EXPECT_EQ(times.quantile(0.001), -123'456);
  EXPECT_EQ(times.quantile(0.002), 5);
  EXPECT_EQ(times.quantile(0.5), 5 * 499);
  EXPECT_EQ(times.quantile(0.999), 5 * 998);
  EXPECT_EQ(times.quantile(1), 654'321);
  times.clear();
  EXPECT_EQ(times.quantile(0.5), 0);
}

}  // namespace
}  // namespace lte_relay
