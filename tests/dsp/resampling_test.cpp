#include <gtest/gtest.h>

#include <complex>
#include <numbers>
#include <random>
#include <vector>

#include "dsp/fir.hpp"
#include "dsp/reductions.hpp"
#include "dsp/resampler.hpp"
#include "signals.hpp"
#include "support/simd_targets.hpp"
// Must come after <complex>.
#include <liquid/liquid.h>

namespace lte_relay::dsp {
namespace {

Samples tones(const std::vector<double>& frequencies_hz, double rate_hz, SampleCount at, int length) {
  Samples samples(length);
  for (int i = 0; i < length; ++i) {
    for (const double hz : frequencies_hz) {
      samples[i] += std::polar(1.0, 2 * std::numbers::pi * std::fmod(hz * static_cast<double>(at + i) / rate_hz, 1));
    }
  }
  return samples;
}

Samples resampled_tones(const std::vector<double>& frequencies_hz, const Resampler& resampler, double input_rate_hz,
                        SampleCount at, int length) {
  const SampleCount first = resampler.first_input(at);
  const int needed = resampler.first_input(at + length - 1) + resampler.taps() - first;
  Samples output(length);
  resampler.resample(tones(frequencies_hz, input_rate_hz, first, needed), at, output);
  return output;
}

TEST(Fir, ALowPassKeepsItsPassBandAndCutsItsStopBandOnEveryTarget) {
  const auto taps = least_squares_taps({.reach = 16, .pass_edge = 0.2, .stop_edge = 0.3});
  const Samples input = tones({-0.15, 0.04, 0.33, -0.45}, 1, -16, 203 + 32);
  Samples specified(203);
  plain::correlate(input, taps, specified);
  EXPECT_LT(error_db(specified, tones({-0.15, 0.04}, 1, 0, 203)), -50);
  test::for_each_simd_target([&] {
    Samples output(specified.size());
    correlate(input, taps, output);
    EXPECT_LT(error_db(output, specified), -120);
  });
}

TEST(Reductions, AddUpRunsOfAnyLength) {
  for (const int length : {0, 1, 8, 27}) {
    const Samples samples(length, {3, -4});
    EXPECT_EQ(sum(samples), Sample(3 * length, -4 * length));
    EXPECT_EQ(energy(samples), 25 * length);
  }
}

TEST(Resampler, GivesTheSameTonesAtTheOtherRateWithoutDelay) {
  struct Rates {
    double input, output, bandwidth;
  };
  for (const Rates rates : {Rates{19.2e6, 30.72e6, 15e6}, Rates{25e6, 30.72e6, 18.2e6}, Rates{30.72e6, 1.92e6, 1.3e6},
                            Rates{200e6 / 26, 7.68e6, 4.7e6}, Rates{1.92e6, 2'048'003, 1.3e6}}) {
    SCOPED_TRACE(rates.input);
    const Resampler resampler(rates.input, rates.output, rates.bandwidth);
    const std::vector<double> hz = {-rates.bandwidth / 2, 1000, rates.bandwidth / 3};
    test::for_each_simd_target([&] {
      for (const SampleCount at : {SampleCount{-100}, SampleCount{3'000'000}}) {
        EXPECT_LT(error_db(resampled_tones(hz, resampler, rates.input, at, 300), tones(hz, rates.output, at, 300)),
                  -60);
      }
    });
  }
}

TEST(Resampler, EveryTargetAgreesWithThePlainVersion) {
  for (const auto& [from_hz, to_hz] :
       {std::pair{23.04e6, 30.72e6}, {30.72e6, 25e6}, {19.2e6, 1.92e6}, {7'000'003, 7.68e6}}) {
    const Resampler resampler(from_hz, to_hz, 0.78 * std::min(from_hz, to_hz));
    const Samples input = tones({0.3e6, -0.71e6}, from_hz, 0, 3000);
    Samples expected(203);
    resampler.resample_plain(input, -77, expected);
    test::for_each_simd_target([&] {
      Samples output(expected.size());
      resampler.resample(input, -77, output);
      EXPECT_LT(error_db(output, expected), -110) << from_hz;
    });
  }
}

TEST(Fir, EveryTargetAgreesWithThePlainVersionForAnyLength) {
  for (const int count : {1, 3, 8, 15, 33}) {
    std::vector<float> taps(count);
    for (int k = 0; k < count; ++k) taps[k] = std::sin(1.0F + k * k);
    const Samples input = tones({0.3e6, -0.71e6}, 2e6, 0, 200);
    Samples expected(input.size() + 1 - count);
    plain::correlate(input, taps, expected);
    test::for_each_simd_target([&] {
      Samples output(expected.size());
      correlate(input, taps, output);
      EXPECT_LT(error_db(output, expected), -110) << count;
    });
  }
}

TEST(Resampler, StopsWhatWouldAliasIntoTheBand) {
  const Resampler resampler(19.2e6, 1.92e6, 1.3e6);
  for (const double hz : {1.28e6, -1.92e6, 9.2e6}) {
    EXPECT_LT(10 * std::log10(energy(resampled_tones({hz}, resampler, 19.2e6, 0, 500)) / 500), -68) << hz;
  }
}

TEST(Resampler, AgreesWithLiquidsRresamp) {
  constexpr int up = 8;
  constexpr int down = 5;
  constexpr int delay = 20;  // In input samples.
  const std::vector<double> hz = {-6e6, 0.3e6, 5.1e6};
  Samples input = tones(hz, 19.2e6, 0, 200 * down);
  Samples theirs(200 * up);
  rresamp_crcf peer = rresamp_crcf_create_kaiser(up, down, delay, 0.5, 80);
  rresamp_crcf_set_scale(peer, 1);
  for (int i = 0; i < 200; ++i) rresamp_crcf_execute(peer, &input[i * down], &theirs[i * up]);
  rresamp_crcf_destroy(peer);

  const Samples ours = resampled_tones(hz, Resampler(19.2e6, 30.72e6, 15e6), 19.2e6, 100, 1000);
  EXPECT_LT(error_db(ours, std::span(theirs).subspan(100 + delay * up / down)), -60);
}

TEST(Resampler, FirstOutputInvertsFirstInput) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> rates(1.5e6, 8e6);
  for (int trial = 0; trial < 4; ++trial) {
    const Resampler resampler(rates(random), rates(random), 0.5e6);
    for (int i = 0; i < 200; ++i) {
      const SampleCount input = i < 100 ? i - 50 : static_cast<SampleCount>(random()) * 1000;
      const SampleCount output = resampler.first_output(input);
      EXPECT_GE(resampler.first_input(output), input);
      EXPECT_LT(resampler.first_input(output - 1), input);
    }
  }
}

}  // namespace
}  // namespace lte_relay::dsp
