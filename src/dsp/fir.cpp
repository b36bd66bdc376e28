#include "dsp/fir.hpp"

#include <cassert>
#include <cmath>
#include <numbers>
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fir.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Four sums at once hide the latency of the multiply-add.
void correlate(std::span<const Sample> input, std::span<const float> taps, std::span<Sample> output) {
  const hn::ScalableTag<float> tag;
  const std::size_t lanes = hn::Lanes(tag);
  std::size_t i = 0;
  for (; i + 2 * lanes <= output.size(); i += 2 * lanes) {
    auto first = hn::Zero(tag);
    auto second = first;
    auto third = first;
    auto fourth = first;
    const auto* from = reinterpret_cast<const float*>(&input[i]);
    for (const float value : taps) {
      const auto tap = hn::Set(tag, value);
      first = hn::MulAdd(tap, hn::LoadU(tag, from), first);
      second = hn::MulAdd(tap, hn::LoadU(tag, from + lanes), second);
      third = hn::MulAdd(tap, hn::LoadU(tag, from + 2 * lanes), third);
      fourth = hn::MulAdd(tap, hn::LoadU(tag, from + 3 * lanes), fourth);
      from += 2;
    }
    auto* to = reinterpret_cast<float*>(&output[i]);
    hn::StoreU(first, tag, to);
    hn::StoreU(second, tag, to + lanes);
    hn::StoreU(third, tag, to + 2 * lanes);
    hn::StoreU(fourth, tag, to + 3 * lanes);
  }
  plain::correlate(input.subspan(i), taps, output.subspan(i));
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include <liquid/liquid.h>  // Must come after <complex>.

namespace lte_relay::dsp {

std::vector<float> least_squares_taps(const LowPass& filter) {
  // The integral of exp(2 pi j f lag) over |f| < edge.
  const auto band = [](double edge, int lag) {
    return lag == 0 ? 2 * edge : std::sin(2 * std::numbers::pi * edge * lag) / (std::numbers::pi * lag);
  };
  const int count = 2 * filter.reach + 1;
  std::vector<double> normal_matrix;
  std::vector<double> wanted;
  for (int row = 0; row < count; ++row) {
    wanted.push_back(band(filter.pass_edge, row - filter.reach));
    for (int lag = row; lag > row - count; --lag) {
      normal_matrix.push_back(band(filter.pass_edge, lag) +
                              filter.stop_weight * (band(0.5, lag) - band(filter.stop_edge, lag)));
    }
  }
  std::vector<double> taps(count);
  matrix_linsolve(normal_matrix.data(), count, wanted.data(), taps.data(), nullptr);
  return {taps.begin(), taps.end()};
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
