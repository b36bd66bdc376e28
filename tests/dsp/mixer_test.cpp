#include "dsp/mixer.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "signals.hpp"
#include "support/simd_targets.hpp"

namespace lte_relay::dsp {
namespace {

using Packed = std::vector<PackedSample>;

constexpr Rotation rotation{.gain = 0.5, .phase = 0.3, .step = -0.0123};
constexpr Sample offset{0.02F, -0.03F};
constexpr std::array lengths = {1, 7, 150, 30720 + 37};

Packed packed(const Samples& samples) {
  Packed result(samples.size());
  plain::mix_out(samples, {}, result);
  return result;
}

TEST(Mixer, RotatesInPlaceAsThePlainVersionDoes) {
  for (const int length : lengths) {
    const Samples input = random_samples(length);
    Samples wanted(length);
    plain::rotate(input, rotation, wanted);
    test::for_each_simd_target([&] {
      Samples output = input;
      rotate(output, rotation, output);
      EXPECT_LT(error_db(output, wanted), -120) << length;
    });
  }
}

TEST(Mixer, TakesAnOffsetOutOfFloatsAndLeavesZerosAlone) {
  Samples input = random_samples(21);
  input[2] = input[19] = 0;
  input[3] = {-0.0F, 0};
  input[4] = {0, 1};
  input[5] = {1, 0};
  Samples wanted(input.size());
  plain::mix_in(input, {2, 3}, {}, wanted);
  ASSERT_EQ(wanted[3], Sample{});
  ASSERT_EQ(wanted[4], Sample(-2, -2));
  test::for_each_simd_target([&] {
    Samples output(input.size());
    mix_in(input, {2, 3}, {}, output);
    EXPECT_EQ(output, wanted);
  });
}

TEST(Mixer, UnpacksAsThePlainVersionDoes) {
  Samples one(1);
  plain::mix_in(Packed{{32767, 0}}, {0.25, 0.5}, {.gain = 2, .phase = 0.25}, one);
  ASSERT_LT(std::abs(one[0] - Sample(1, 1.5)), 1e-6);
  for (const int length : lengths) {
    const Packed input = packed(random_samples(length, 0.4));
    Samples wanted(length);
    plain::mix_in(input, offset, rotation, wanted);
    test::for_each_simd_target([&] {
      Samples output(length);
      mix_in(input, offset, rotation, output);
      EXPECT_LT(error_db(output, wanted), -120) << length;
    });
  }
}

TEST(Mixer, PacksToTheNearestStepAndSaturates) {
  ASSERT_EQ(packed({{1, -0.25}, {9, -9}}), (Packed{{32767, -8192}, {32767, -32768}}));
  for (const int length : lengths) {
    const Samples input = random_samples(length);
    Packed wanted(length);
    plain::mix_out(input, rotation, wanted);
    test::for_each_simd_target([&] {
      Packed output(length);
      mix_out(input, rotation, output);
      int steps_off = 0;
      for (int i = 0; i < length; ++i) {
        steps_off += std::abs(output[i].i - wanted[i].i) + std::abs(output[i].q - wanted[i].q);
      }
      EXPECT_LE(steps_off, 1 + length / 100) << length;  // Where the last bit of a float decides.
    });
  }
}

TEST(Mixer, KeepsItsPhaseThroughGapsOverlapsAndRetuning) {
  Mixer mixer(1000);
  const auto phase_at = [&](SampleCount at) {
    Samples one = {1};
    mixer.mix(at, one, 1, one);
    return std::arg(one[0]) / (2 * std::numbers::pi);
  };
  mixer.set_shift(10);
  EXPECT_NEAR(phase_at(0), 0, 1e-6);
  EXPECT_NEAR(phase_at(1'000'000'020), 0.2, 1e-6);
  mixer.set_shift(-20);
  EXPECT_NEAR(phase_at(1'000'000'010), 0.1, 1e-6);
  EXPECT_NEAR(phase_at(1'000'000'020), -0.1, 1e-6);
}

TEST(PackedSamples, AddUpAtFullScale) {
  test::for_each_simd_target([] {
    for (const int length : {0, 1, 27, 65535}) {
      const Packed samples(length, {32767, -32768});
      EXPECT_LE(std::abs(sum(samples) - Sample(length, -length)), 1e-4 * length);
      EXPECT_NEAR(energy(samples), 2 * length, 1e-4 * length);
    }
  });
}

TEST(PackedSamples, AClippedValueIsCountedWhereverItLies) {
  test::for_each_simd_target([] {
    for (const int length : {1, 5, 43}) {
      const Packed loud(length, {32700, -32700});
      EXPECT_EQ(count_clipped(loud), 0);
      for (int i = 0; i < length; ++i) {
        for (const PackedSample clipped : {PackedSample{2047 << 4, 0}, PackedSample{0, -32768}}) {
          Packed samples = loud;
          samples[i] = clipped;
          EXPECT_EQ(count_clipped(samples), 1) << i;
        }
      }
    }
  });
}

}  // namespace
}  // namespace lte_relay::dsp
