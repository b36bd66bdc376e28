#include "node/uplink_reader.hpp"

#include <gtest/gtest.h>

#include <random>

#include "frontend/bench_radios.hpp"

namespace lte_relay::node {
namespace {

constexpr Cell narrow_cell{.prb = 6};
constexpr int subframes_heard = 60;

// Once it is first read, all of its samples have come: noise, with a DC offset that is found by and by.
class LateRadio final : public radio::PackedRadio {
 public:
  LateRadio() : samples_((subframes_heard + 1) * narrow_cell.samples_per_subframe()) {
    std::mt19937 random(1);
    std::normal_distribution<float> noise(0.05F, 0.1F);
    std::vector<Sample> floats(samples_.size());
    for (Sample& sample : floats) sample = {noise(random), noise(random)};
    dsp::plain::mix_out(floats, {}, samples_);
  }

  [[nodiscard]] double sample_rate_hz() const override { return narrow_cell.sample_rate_hz(); }
  [[nodiscard]] int receive_channels() const override { return 1; }
  [[nodiscard]] int transmit_channels() const override { return 0; }
  [[nodiscard]] SampleCount now() const override { return held_.end == 0 ? 0 : std::ssize(samples_); }
  [[nodiscard]] bool receive(SampleCount /*at*/, SignalView /*samples*/) override { return false; }
  void transmit_rotated(SampleCount /*at*/, ConstSignalView /*samples*/, const dsp::Rotation& /*turn*/) override {}

  [[nodiscard]] bool hold(SampleCount begin, SampleCount end) override {
    held_ = {begin, end};
    read_by_another_ = false;
    return true;
  }

  [[nodiscard]] dsp::ConstPackedView held(SampleCount at, SampleCount end) const override {
    EXPECT_TRUE(held_.begin <= at && end <= held_.end);
    if (std::this_thread::get_id() != owner_) {
      read_by_another_ = true;
      read_by_another_.notify_all();
    }
    return {&samples_[at], 1, static_cast<int>(end - at), 0};
  }

  // Of what is held.
  void wait_for_another_reader() const { read_by_another_.wait(false); }

 private:
  mutable std::atomic<bool> read_by_another_ = false;
  std::vector<dsp::PackedSample> samples_;
  frontend::SampleRange held_;
  std::thread::id owner_ = std::this_thread::get_id();
};

// What is needed is often not what was expected, and some subframes are not read at all.
std::vector<Sample> read_with(Workers* workers) {
  LateRadio radio;
  UplinkReader reader(radio, narrow_cell, 1, nullptr, workers);
  std::mt19937 random(2);
  const auto draw = [&] {
    return enb::UplinkNeeds{random() % 4 == 0, random() % 4 != 0, {static_cast<int>(random() % 5 / 4), 14}};
  };
  const auto expect_next = [&] {
    const enb::UplinkNeeds next = draw();
    reader.expect(next);
    if (workers != nullptr && next.grid) radio.wait_for_another_reader();
  };
  std::vector<Sample> all;
  for (int n = 0; n < subframes_heard; ++n) {
    EXPECT_TRUE(reader.fetch({n * subframe_duration, 100.0 * n}));
    if (n % 7 == 6) {
      expect_next();
      continue;
    }
    const enb::UplinkNeeds needs = draw();
    const enb::UplinkSignal signal = reader.read(needs);
    expect_next();
    if (needs.samples) std::ranges::copy(signal.samples[0], std::back_inserter(all));
    for (int l = 0; needs.grid && l < signal.grid.symbols(); ++l) {
      EXPECT_EQ(dsp::energy(signal.grid.symbol(0, l)) > 0, needs.usable.contains(l));
      std::ranges::copy(signal.grid.symbol(0, l), std::back_inserter(all));
    }
  }
  return all;
}

TEST(ThreadsUplinkReader, WhatWorkersReadAheadIsTheSameAsWithoutThem) {
  const std::vector<Sample> alone = read_with(nullptr);
  ASSERT_GT(alone.size(), 30 * 14 * narrow_cell.subcarriers());
  for (const int threads : {2, 3}) {
    Workers workers(threads);
    EXPECT_TRUE(read_with(&workers) == alone) << threads;
  }
}

TEST(UplinkReader, DoesNotAskForSamplesThatHaveNotCome) {
  frontend::PackedBenchRadio radio(narrow_cell.sample_rate_hz(), [](double /*seconds*/) { return Sample{0.1F}; });
  Workers workers(2);
  UplinkReader reader(radio, narrow_cell, 1, nullptr, &workers);
  for (int n = 0; n < 3; ++n) {
    EXPECT_EQ(reader.ready_at(n * subframe_duration), (n + 1) * subframe_duration);
    ASSERT_TRUE(reader.fetch({n * subframe_duration}));
    reader.expect({.grid = true});
    EXPECT_EQ(radio.now(), (n + 1) * narrow_cell.samples_per_subframe());
  }
}

}  // namespace
}  // namespace lte_relay::node
