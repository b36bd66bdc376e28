#include "lab/channel/fading.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "lab/channel/path.hpp"

namespace lte_relay::channel {
namespace {

using std::numbers::pi;
constexpr double rate_hz = 1.92e6;

TEST(FadingModel, KnowsItsNamesAndNoOthers) {
  for (std::string_view name : fading_names()) EXPECT_TRUE(fading_model(name)) << name;
  EXPECT_EQ(fading_model("eva123").value_or(FadingModel{}).doppler_hz, 123);
  for (const char* name : {"", "epa", "epa-5", "epa5x", "etu9999", "rayleigh"})
    EXPECT_FALSE(fading_model(name)) << name;
  EXPECT_THROW(Path({.fading = "epa"}, {rate_hz}), std::invalid_argument);
}

TEST(RayleighProcess, HasRayleighFadesAndTheClassicalDopplerSpectrum) {
  constexpr int draws = 400;
  constexpr int times = 100;
  constexpr double share = 1.0 / (draws * times);
  double deep_fades = 0;
  std::array<std::complex<double>, 6> correlation{};
  for (int seed = 0; seed < draws; ++seed) {
    RayleighProcess process(70, {}, 1, 1, seed);
    for (int time = 0; time < times; ++time) {
      std::array<Sample, 6> gain{};
      for (int lag = 0; lag < 6; ++lag) {
        process.gains(time * 0.1 + lag * 0.002, std::span(gain).subspan(lag, 1));
        correlation[lag] += share * std::complex<double>(gain[lag] * std::conj(gain[0]));
      }
      if (std::norm(gain[0]) < 0.1) deep_fades += share;
    }
  }
  EXPECT_NEAR(deep_fades, 1 - std::exp(-0.1), 0.006);
  for (int lag = 0; lag < 6; ++lag) {
    EXPECT_LT(std::abs(correlation[lag] - std::cyl_bessel_j(0, 2 * pi * 70 * lag * 0.002)), 0.02) << lag;
  }
}

TEST(RayleighProcess, CorrelatesFourByTwoAntennasAsTableB_2_3_2_3) {
  constexpr int draws = 20000;
  const std::array wanted = {1.0, 0.8748, 0.5856, 0.3, 0.9, 0.7873, 0.5271, 0.27};
  std::array<Sample, 8> sums{};
  RayleighProcess process(5, medium_correlation, 2, 4, 1);
  for (int time = 0; time < draws; ++time) {
    std::array<Sample, 8> gains{};
    process.gains(time * 0.37, gains);
    for (int i = 0; i < 8; ++i) sums[i] += gains[i] * std::conj(gains[0]) / static_cast<float>(draws);
  }
  for (int i = 0; i < 8; ++i) EXPECT_LT(std::abs(sums[i] - static_cast<float>(wanted[i])), 0.03) << i;
}

// The frequency correlation falls as 1 - (2 pi f spread)^2 / 2. The spreads are those of TS 36.101 Table B.2.1-1.
TEST(FadingPath, HasTheMeanPowerAndDelaySpreadOfItsModel) {
  for (const auto& [name, spread_s] : {std::pair{"epa5", 45e-9}, {"eva5", 357e-9}, {"etu70", 991e-9}}) {
    Path path({.gain_db = 3, .fading = name}, {rate_hz});
    constexpr int draws = 10000;
    const double step_hz = 0.1 / (2 * pi * spread_s);
    std::array<double, 2> power{};
    std::complex<double> product;
    for (SampleCount time = 0; time < draws; ++time) {
      Signal response(1, 2);
      path.add_response(time * 700'001, 0, step_hz, response.view());
      for (int i = 0; i < 2; ++i) power[i] += std::norm(response[0][i]);
      product += response[0][1] * std::conj(response[0][0]);
    }
    EXPECT_NEAR(power[0] / draws, 2, 0.08) << name;
    EXPECT_NEAR(path.power_gain(), 2, 0.01) << name;
    EXPECT_NEAR(std::sqrt(2 * (1 - std::abs(product) / std::sqrt(power[0] * power[1]))), 0.1, 0.008) << name;
  }
}

Signal tone_through(Path& path, double tone_hz, SampleCount at) {
  Signal tone(1, 4000);
  for (int i = 0; i < 4000; ++i) tone[0][i] = Sample(std::polar(1.0, 2 * pi * tone_hz * (i - 1000) / rate_hz));
  Transmission sent(1);
  sent.write(at - 1000, tone.view());
  Signal received(1, 2000);
  path.add(sent, at, received.view());
  return received;
}

TEST(FadingPath, GivesAToneTheResponseThatItReports) {
  Path path({.fading = "etu300"}, {.sample_rate_hz = rate_hz, .seed = 3});
  const Signal received = tone_through(path, 400e3, 5000);
  for (int i = 0; i < 2000; i += 37) {
    Signal response(1, 1);
    path.add_response(5000 + i, 400e3, 0, response.view());
    EXPECT_LT(std::abs(received[0][i] - response[0][0] * Sample(std::polar(1.0, 2 * pi * 400e3 * i / rate_hz))), 0.01);
  }
}

TEST(MovingPath, DelaysAndShiftsAToneByItsSpeed) {
  constexpr double speed_m_s = 100;
  constexpr SampleCount at = 19'200'000;
  Path path({.speed_m_s = speed_m_s, .carrier_hz = 2e9}, {rate_hz});
  const Signal received = tone_through(path, 100e3, at);
  for (int i = 0; i < 2000; i += 37) {
    const double delay_s = speed_m_s * static_cast<double>(at + i) / rate_hz / speed_of_light_m_s;
    const double turns = 100e3 * (i / rate_hz - delay_s) - 2e9 * delay_s;
    EXPECT_LT(std::abs(received[0][i] - Sample(std::polar(1.0, 2 * pi * turns))), 0.01) << i;
  }
}

TEST(MovingPath, FollowsACurvedCourseInGainDelayAndPhase) {
  const auto course = [](double time_s) {  // It passes 300 m from the other end at 5 s.
    const double m = std::hypot(300, 100 * (time_s - 5));
    return Course{-20 * std::log10(m / 300), m / speed_of_light_m_s};
  };
  Path path({.carrier_hz = 2e9, .course = course}, {rate_hz});
  for (const SampleCount at : {1'920'000, 9'600'000, 9'602'000, 19'200'000}) {
    const Signal received = tone_through(path, 100e3, at);
    for (int i = 0; i < 2000; i += 37) {
      const Course now = course(static_cast<double>(at + i) / rate_hz);
      const double turns = 100e3 * (i / rate_hz - now.delay_s) - 2e9 * now.delay_s;
      EXPECT_LT(std::abs(received[0][i] - Sample(std::polar(std::pow(10, now.gain_db / 20), 2 * pi * turns))), 0.01)
          << at;
    }
  }
}

}  // namespace
}  // namespace lte_relay::channel
