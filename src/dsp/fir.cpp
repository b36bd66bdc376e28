#include "dsp/fir.hpp"

#include <array>
#include <cassert>
#include <cmath>
#include <numbers>
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fir.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/sample_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {

// Loads that straddle cache lines would set the pace. But taps that are a vector apart need the same vectors of input,
// each for the next sum down, so those stay in registers. Returns how many samples it made.
template <std::size_t count, typename Tag>
std::size_t correlate_vectors(Tag tag, const Sample* input, std::span<const float> taps, std::span<Sample> output) {
  constexpr std::size_t step = samples_in<Tag>;
  std::size_t i = 0;
  for (; step > 0 && i + count * step <= output.size(); i += count * step) {
    std::array<Samples, count> sums;
    std::array<Samples, count> x;
#pragma GCC unroll 8
    for (Samples& sum : sums) sum = hn::Zero(tag);
    for (std::size_t first = 0; first < step && first < taps.size(); ++first) {
#pragma GCC unroll 8
      for (std::size_t n = 1; n < count; ++n) x[n] = load_samples(input + i + first + (n - 1) * step);
#pragma GCC unroll 6
      for (std::size_t k = first; k < taps.size(); k += step) {
        const Samples tap = hn::Set(tag, taps[k]);
#pragma GCC unroll 8
        for (std::size_t n = 0; n < count; ++n) {
          x[n] = n + 1 < count ? x[n + 1] : load_samples(input + i + k + n * step);
          sums[n] = hn::MulAdd(tap, x[n], sums[n]);
        }
      }
    }
#pragma GCC unroll 8
    for (std::size_t n = 0; n < count; ++n) store_samples(sums[n], &output[i + n * step]);
  }
  return i;
}

void correlate(std::span<const Sample> input, std::span<const float> taps, std::span<Sample> output) {
  constexpr std::size_t most_sums = samples_in<SampleTag> == 8 ? 8 : 6;  // What the registers hold.
  std::size_t done = correlate_vectors<most_sums>(SampleTag(), input.data(), taps, output);
  done += correlate_vectors<2>(SampleTag(), input.data() + done, taps, output.subspan(done));
  plain::correlate(input.subspan(done), taps, output.subspan(done));
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include <liquid/liquid.h>  // Must come after <complex>.

namespace lte_relay::dsp {
namespace {

// The integral of exp(2 pi j f lag) over |f| < edge.
double band(double edge, int lag) {
  return lag == 0 ? 2 * edge : std::sin(2 * std::numbers::pi * edge * lag) / (std::numbers::pi * lag);
}

double stop_band(const LowPass& filter, int lag) { return band(0.5, lag) - band(filter.stop_edge, lag); }

}  // namespace

std::vector<float> least_squares_taps(const LowPass& filter) {
  const int count = 2 * filter.reach + 1;
  std::vector<double> normal_matrix;
  std::vector<double> wanted;
  for (int row = 0; row < count; ++row) {
    wanted.push_back(band(filter.pass_edge, row - filter.reach));
    for (int lag = row; lag > row - count; --lag) {
      normal_matrix.push_back(band(filter.pass_edge, lag) + filter.stop_weight * stop_band(filter, lag));
    }
  }
  std::vector<double> taps(count);
  matrix_linsolve(normal_matrix.data(), count, wanted.data(), taps.data(), nullptr);
  return {taps.begin(), taps.end()};
}

std::vector<float> stop_band_stand_ins(const LowPass& filter, double energy_weight) {
  const int count = filter.reach;
  std::vector<double> normal_matrix;
  std::vector<double> wanted;
  for (int row = 0; row < count; ++row) {
    for (int column = 0; column < count; ++column) {
      normal_matrix.push_back(stop_band(filter, row - column) + (row == column ? energy_weight : 0));
      wanted.push_back(stop_band(filter, row + 1 + column));
    }
  }
  matrix_inv(normal_matrix.data(), count, count);
  std::vector<double> rows(wanted.size());
  matrix_mul(wanted.data(), count, count, normal_matrix.data(), count, count, rows.data(), count, count);
  return {rows.begin(), rows.end()};
}

HWY_EXPORT(correlate);
void correlate(std::span<const Sample> input, std::span<const float> taps, std::span<Sample> output) {
  assert(input.size() + 1 >= output.size() + taps.size());
  HWY_DYNAMIC_DISPATCH(correlate)(input, taps, output);
}

void plain::correlate(std::span<const Sample> input, std::span<const float> taps, std::span<Sample> output) {
  for (std::size_t i = 0; i < output.size(); ++i) {
    Sample sum = 0;
    for (std::size_t k = 0; k < taps.size(); ++k) sum += taps[k] * input[i + k];
    output[i] = sum;
  }
}

}  // namespace lte_relay::dsp
#endif
