#include "l1/phy/estimation/channel_memory.hpp"

#include <gtest/gtest.h>

#include <random>

namespace lte_relay::phy {
namespace {

constexpr Cell narrow_cell{.prb = 6};
constexpr float noise = 0.2F;

class ChannelMemoryTest : public testing::Test {
 protected:
  void draw_channel() {
    for (Sample& h : channel_) h = draw(1);
  }

  /// The error that is left of a noisy estimate of `gain` times the channel, against that noise.
  float refined_error(Sample gain = 1) {
    const auto centre = estimate_.centre(0, 0);
    for (std::size_t k = 0; k < centre.size(); ++k) centre[k] = gain * channel_[k] + draw(noise);
    memory_.refine(0, {noise, static_cast<float>(centre.size())}, estimate_);
    float error = 0;
    for (std::size_t k = 0; k < centre.size(); ++k) error += std::norm(centre[k] - gain * channel_[k]);
    return error / noise / static_cast<float>(centre.size());
  }

 private:
  Sample draw(float power) { return std::sqrt(power / 2) * Sample{normal_(random_), normal_(random_)}; }

  std::mt19937 random_{1};
  std::normal_distribution<float> normal_;
  std::array<Sample, 72> channel_;
  ChannelEstimate estimate_{narrow_cell, 1};
  ChannelMemory memory_{narrow_cell, 1};
};

TEST_F(ChannelMemoryTest, AveragesAStaticChannelThroughJumpsOfPhaseAndGainAndAfterNan) {
  draw_channel();
  EXPECT_TRUE(std::isnan(refined_error(std::nanf(""))));
  float mean = 0;
  for (int i = 0; i < 100; ++i) mean += refined_error(std::polar(i % 2 == 0 ? 1.0F : 1.5F, 2.0F * i)) / 100;
  EXPECT_LT(mean, 0.35);
}

TEST_F(ChannelMemoryTest, DoesNoHarmToAChannelThatIsAlwaysNew) {
  float mean = 0;
  for (int i = 0; i < 100; ++i) {
    draw_channel();
    mean += refined_error() / 100;
  }
  EXPECT_LT(mean, 1);
}

}  // namespace
}  // namespace lte_relay::phy
