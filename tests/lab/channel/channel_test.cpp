#include <gtest/gtest.h>

#include <numbers>

#include "lab/channel/impairments.hpp"
#include "lab/channel/kernels.hpp"
#include "lab/channel/noise.hpp"
#include "lab/channel/path.hpp"
#include "support/simd_targets.hpp"

namespace lte_relay::channel {
namespace {

using Samples = std::vector<Sample>;
using std::numbers::pi;

Samples noise(int length, int seed, double power = 1) {
  Samples samples(length);
  Noise(seed).add(power, samples);
  return samples;
}

float largest_difference(const Samples& a, const Samples& b) {
  float largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (const float difference = std::abs(a[i] - b[i]); !(difference <= largest)) largest = difference;
    if (std::isnan(largest)) break;
  }
  return largest;
}

TEST(ChannelKernels, AgreeWithTheirPlainVersionsOnEveryTarget) {
  const Samples in = noise(150, 1);
  const DelayTaps taps = {1, -2, 3, 0.5, 0.25, -1, 2, 0.1, -0.3, 0.7, -0.9, 1.5};
  test::for_each_simd_target([&] {
    const auto compare = [](const char* name, auto vector, auto reference, auto... arguments) {
      Samples got = noise(131, 2);
      Samples wanted = got;
      vector(arguments..., got);
      reference(arguments..., wanted);
      EXPECT_LT(largest_difference(got, wanted), 1e-4) << name;
    };
    compare("filter", filter, plain::filter, taps, in);
    compare("multiply", multiply, plain::multiply, in);
    compare("add_scaled", add_scaled, plain::add_scaled, Sample{0.3, -2}, in);
    compare("quantise", quantise, plain::quantise, 0.125F, 8.F);
    compare("add_noise", add_noise, plain::add_noise, 0x12345678fffffff0U, 2.F);
  });
}

TEST(Noise, IsWhiteCircularAndGaussianWithTheGivenPower) {
  constexpr int length = 1 << 20;
  const Samples samples = noise(length, 7, 4);
  double power = 0;
  int beyond_three_sigma = 0;
  std::array<std::complex<double>, 5> zero_means{};
  for (int i = 16; i < length; ++i) {
    const Sample x = samples[i];
    power += std::norm(x) / length;
    beyond_three_sigma += x.real() > 3 * std::numbers::sqrt2;
    const std::array terms = {x, x * x, x * std::conj(samples[i - 1]), x * samples[i - 1],
                              x * std::conj(samples[i - 16])};
    for (std::size_t k = 0; k < terms.size(); ++k) zero_means[k] += terms[k];
  }
  EXPECT_NEAR(power, 4, 0.02);
  EXPECT_NEAR(beyond_three_sigma, 0.00135 * length, 150);  // Q(3).
  for (const auto sum : zero_means) EXPECT_LT(std::abs(sum) / length, 0.02);
}

TEST(Noise, RepeatsForASeedAndNotBetweenCalls) {
  EXPECT_EQ(noise(100, 3), noise(100, 3));
  EXPECT_NE(noise(100, 3), noise(100, 4));
  Noise source(3);
  Samples first(100);
  Samples second(100);
  source.add(1, first);
  source.add(1, second);
  EXPECT_NE(first, second);
}

TEST(Adc, RoundsAndClips) {
  Samples samples = {{0.3, -0.6}, {5, -5}};
  digitise({.bits = 3, .full_scale = 2}, samples);
  EXPECT_EQ(samples, (Samples{{0.5, -0.5}, {1.5, -2}}));
}

TEST(Path, ToneArrivesAsTheoryHasItWithEchoClockAndCarrierError) {
  constexpr double rate = 7.68e6;
  constexpr SampleCount start = 100'000'000;
  for (const double ppm : {0., 3., -40.}) {
    for (const double cycles : {-0.3, 0.02, 0.3}) {
      const auto tone = [&](double n) { return std::polar(1., 2 * pi * cycles * n); };
      Samples sent(20'000);
      for (int i = 0; i < std::ssize(sent); ++i) sent[i] = Sample(tone(start - 8000 + i));
      Transmission transmission(1);
      transmission.write(start - 8000, SignalView(std::span(sent).first(9001)));
      transmission.write(start + 1001, SignalView(std::span(sent).subspan(9001)));

      const double ratio = 1 + ppm * 1e-6;
      Path path({.gain_db = -20, .delay_s = 10.37 / rate, .echoes = {{4.2 / rate, -20, 1}}},
                {.sample_rate_hz = rate, .clock_ratio = ratio, .carrier_offset_hz = 1234});
      Samples got(7680);
      path.add(transmission, start, SignalView(got));
      Samples wanted;
      for (SampleCount n = start; n < start + 7680; ++n) {
        const auto rays = tone((n - 10.37) * ratio) + std::polar(0.1, 1.) * tone((n - 14.57) * ratio);
        wanted.emplace_back(0.1 * rays * std::polar(1., 2 * pi * 1234 * n / rate));
      }
      EXPECT_LT(largest_difference(got, wanted), 0.1 * 0.0035) << ppm << " ppm, " << cycles << " cycles a sample";
    }
  }
}

TEST(Path, DefaultMatrixHasOrthogonalColumnsAndNoNullForTwoPortPrecoders) {
  const Samples square = default_matrix(4, 4);
  for (int a = 0; a < 4; ++a) {
    for (int b = 0; b < 4; ++b) {
      Sample product;
      for (int row = 0; row < 4; ++row) product += square[4 * row + a] * std::conj(square[4 * row + b]);
      EXPECT_NEAR(std::abs(product), a == b ? 4 : 0, 1e-5);
    }
  }
  const Samples row = default_matrix(1, 2);
  for (const Sample w : Samples{1, -1, {0, 1}, {0, -1}}) EXPECT_GT(std::norm(row[0] + w * row[1]), 0.5);
}

TEST(Transmission, TransientsFillOnlyTheSilenceBesideABurst) {
  Transmission transmission(1, {7, 8});
  Samples first = {0, 0, 0, 1, 2};
  Samples second = {3, 0, 0, 0};
  transmission.write(10, SignalView(first));
  transmission.write(15, SignalView(second));
  Samples got(9, 99);
  transmission.read(10, SignalView(got));
  EXPECT_EQ(got, (Samples{0, 8, 7, 1, 2, 3, 7, 8, 0}));
  EXPECT_EQ(transmission.active({0, 100}).begin, 11);
  EXPECT_EQ(transmission.active({0, 100}).end, 18);
}

}  // namespace
}  // namespace lte_relay::channel
