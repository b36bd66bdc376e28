#include "dsp/fft.hpp"

#include <fftw3.h>
#include <gtest/gtest.h>

#include <numbers>

#include "dsp/fft_plan.hpp"
#include "dsp/subcarrier_fft.hpp"
#include "signals.hpp"
#include "support/simd_targets.hpp"

namespace lte_relay::dsp {
namespace {

using enum Fft::Direction;
using enum SubcarrierLayout::Centre;

std::complex<double> turned_by(double turns) { return std::polar(1.0, 2 * std::numbers::pi * turns); }

Samples by_fftw(Samples input, bool is_inverse) {
  Samples output(input.size());
  fftwf_plan plan = fftwf_plan_dft_1d(static_cast<int>(input.size()), reinterpret_cast<fftwf_complex*>(input.data()),
                                      reinterpret_cast<fftwf_complex*>(output.data()),
                                      is_inverse ? FFTW_BACKWARD : FFTW_FORWARD, FFTW_ESTIMATE);
  fftwf_execute(plan);
  fftwf_destroy_plan(plan);
  return output;
}

TEST(Fft, PutsAToneInItsBinAtAnyAlignment) {
  for (const int size : {12, 128, 839, 1536}) {
    for (const int offset : {0, 1}) {
      Samples tone(offset);
      for (int n = 0; n < size; ++n) tone.emplace_back(turned_by(5.0 * n / size));
      Samples bins(size);
      Samples wanted(size);
      wanted[5] = size;
      Fft(size, forward).transform(std::span(tone).subspan(offset), bins);
      EXPECT_LT(error_db(bins, wanted), -110) << size;
      Fft(size, inverse).transform(std::span(tone).subspan(offset), bins);
      EXPECT_NEAR(bins[size - 5].real(), size, 1e-2) << size;
    }
  }
}

TEST(FftPlan, AgreesWithFftwAtEverySizeThatItTakes) {
  test::for_each_simd_target([] {
    int sizes = 0;
    for (int size = 1; size <= largest_planned_fft; size += size < largest_symbol_fft ? 1 : 1024) {
      const FftKernel kernel = fft_kernel(size < most_fft_lanes * most_fft_lanes ? 1 : size);
      if (!FftPlan::can_do(size, kernel)) continue;
      ++sizes;
      const Samples input = random_samples(size);
      for (const bool is_inverse : {false, true}) {
        Samples output(size);
        FftPlan(size, kernel, {.inverse = is_inverse}).run({.input = input.data(), .output = output.data()});
        ASSERT_LT(error_db(output, by_fftw(input, is_inverse)), -125) << size;
      }
    }
    EXPECT_EQ(sizes > 50, fft_kernel(largest_symbol_fft).lanes > 1);
  });
}

// The standard rates, and the reduced ones.
std::vector<SubcarrierLayout> layouts() {
  std::vector<SubcarrierLayout> all;
  for (const auto& [size, prb] : {std::pair{128, 6},
                                  {256, 15},
                                  {384, 25},
                                  {512, 25},
                                  {768, 50},
                                  {1024, 50},
                                  {1536, 75},
                                  {1536, 100},
                                  {2048, 100}}) {
    for (const auto centre : {unused, between}) all.push_back({size, 12 * prb, centre});
  }
  return all;
}

// The sum of TS 36.211 5.6 and 6.12, for a symbol whose body begins `delay` samples late.
Samples symbol_of(const SubcarrierLayout& layout, const Samples& subcarriers, double delay) {
  std::vector<std::complex<double>> sums(layout.size);
  for (int k = 0; k < layout.subcarriers; ++k) {
    const int from_centre = k - layout.subcarriers / 2;
    const double frequency = layout.centre == between ? from_centre + 0.5 : from_centre + (from_centre >= 0 ? 1 : 0);
    const std::complex<double> step = turned_by(frequency / layout.size);
    std::complex<double> term = subcarriers[k];
    term *= turned_by(-frequency * delay / layout.size) / std::sqrt(layout.size);
    for (auto sum = sums.begin(); sum != sums.end(); ++sum, term *= step) *sum += term;
  }
  return {sums.begin(), sums.end()};
}

TEST(SubcarrierFft, MakesAndReadsTheStandardsSymbolsAndWritesNothingElse) {
  constexpr Sample untouched{7, 7};
  constexpr double delay = 9.3;
  for (const SubcarrierLayout& layout : layouts()) {
    SCOPED_TRACE(testing::Message() << layout.size << " points, " << layout.subcarriers << " subcarriers");
    const Samples subcarriers = random_samples(layout.subcarriers);
    const Samples symbol = symbol_of(layout, subcarriers, 0);
    const Samples late = symbol_of(layout, subcarriers, delay);
    test::for_each_simd_target([&] {
      const auto expect_written = [&](const Samples& wanted, auto write) {
        Samples room(wanted.size() + 2, untouched);
        write(std::span(room).subspan(1, wanted.size()));
        EXPECT_LT(error_db(std::span(room).subspan(1, wanted.size()), wanted), -105);
        EXPECT_EQ(room.front(), untouched);
        EXPECT_EQ(room.back(), untouched);
      };
      expect_written(symbol, [&](auto body) { SubcarrierFft(layout, inverse).synthesise(subcarriers, body); });
      SubcarrierFft fft(layout, forward);
      expect_written(subcarriers, [&](auto heard) { fft.analyse(symbol, 0, 0, heard); });
      for (int first = 0; first <= 8; ++first) {
        Samples around(first + late.size() + 8, untouched);
        std::ranges::copy(late, around.begin() + first);
        expect_written(subcarriers, [&](auto heard) { fft.analyse(around, first, delay, heard); });
      }
    });
  }
}

}  // namespace
}  // namespace lte_relay::dsp
