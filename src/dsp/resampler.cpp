#include "dsp/resampler.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <numeric>
#include <vector>
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/resampler.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// False, with nothing done, where a vector cannot hold a sample.
bool filter(Resampler::Walk walk, const Sample* input, std::span<Sample> output) {
  const hn::CappedTag<float, 16> tag;
  if (hn::Lanes(tag) < 2) return false;
  static constexpr std::array<float, 17> alternating = {1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1};
  const auto real_lanes = hn::LoadU(tag, &alternating[0]);
  const auto imaginary_lanes = hn::LoadU(tag, &alternating[1]);
  for (Sample& sample : output) {
    const float* taps = walk.row();
    const auto* values = reinterpret_cast<const float*>(input);
    auto sum = hn::Zero(tag);
    for (int i = 0; i < 2 * walk.taps; i += hn::Lanes(tag)) {
      sum = hn::MulAdd(hn::Load(tag, taps + i), hn::LoadU(tag, values + i), sum);
    }
    sample = {hn::GetLane(hn::SumOfLanes(tag, hn::Mul(sum, real_lanes))),
              hn::GetLane(hn::SumOfLanes(tag, hn::Mul(sum, imaginary_lanes)))};
    input += walk.advance();
  }
  return true;
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include <liquid/liquid.h>  // Must come after <complex>.

namespace lte_relay::dsp {
namespace {

constexpr float attenuation_db = 70;

// Where the ratio has more phases than this for each sample of the lower rate, the nearest one errs by under -63 dB.
constexpr int most_phases = 1024;

// a b / c, rounded down.
std::int64_t scale(std::int64_t a, std::int64_t b, std::int64_t c) {
  const __int128 product = static_cast<__int128>(a) * b;
  return static_cast<std::int64_t>(product / c - (product % c < 0 ? 1 : 0));
}

}  // namespace

Resampler::Resampler(double input_rate_hz, double output_rate_hz, double bandwidth_hz)
    : numerator_(std::llround(input_rate_hz * 1e3)), denominator_(std::llround(output_rate_hz * 1e3)) {
  assert(numerator_ > 0 && denominator_ > 0);
  const std::int64_t divisor = std::gcd(numerator_, denominator_);
  numerator_ /= divisor;
  denominator_ /= divisor;

  const double lower_rate_hz = std::min(input_rate_hz, output_rate_hz);
  const double transition = std::max(lower_rate_hz - bandwidth_hz, 0.1 * lower_rate_hz) / input_rate_hz;
  taps_ = static_cast<int>(estimate_req_filter_len(std::min(transition, 0.5), attenuation_db) + 8) / 8 * 8;
  phases_ = std::min<double>(denominator_, std::ceil(most_phases * lower_rate_hz / input_rate_hz));

  std::vector<float> prototype(taps_ * phases_ + 1);
  liquid_firdes_kaiser(prototype.size(), 0.5 * lower_rate_hz / input_rate_hz / phases_, attenuation_db, 0,
                       prototype.data());
  const double gain = phases_ / std::accumulate(prototype.begin(), prototype.end(), 0.0);
  for (int phase = 0; phase <= phases_; ++phase) {
    for (int tap = 1; tap <= taps_; ++tap) bank_.insert(bank_.end(), 2, gain * prototype[tap * phases_ - phase]);
  }
}

SampleCount Resampler::first_input(SampleCount output) const {
  return scale(output, numerator_, denominator_) - taps_ / 2 + 1;
}

SampleCount Resampler::first_output(SampleCount input) const {
  return -scale(-(input + taps_ / 2 - 1), denominator_, numerator_);
}

Resampler::Walk Resampler::walk_from(SampleCount output) const {
  const __int128 remainder = static_cast<__int128>(output) * numerator_ % denominator_;
  return {.bank = bank_.data(),
          .taps = taps_,
          .whole_step = numerator_ / denominator_,
          .fraction_step = numerator_ % denominator_,
          .denominator = denominator_,
          .fraction = static_cast<std::int64_t>(remainder < 0 ? remainder + denominator_ : remainder),
          .rows_per_fraction = phases_ / static_cast<double>(denominator_)};
}

HWY_EXPORT(filter);
void Resampler::resample(std::span<const Sample> input, SampleCount at, std::span<Sample> output) const {
  assert(output.empty() || std::ssize(input) >= first_input(at + std::ssize(output) - 1) + taps_ - first_input(at));
  if (!HWY_DYNAMIC_DISPATCH(filter)(walk_from(at), input.data(), output)) resample_plain(input, at, output);
}

void Resampler::resample_plain(std::span<const Sample> input, SampleCount at, std::span<Sample> output) const {
  Walk walk = walk_from(at);
  std::int64_t first = 0;
  for (Sample& sample : output) {
    sample = 0;
    for (int i = 0; i < taps_; ++i) sample += walk.row()[2 * i] * input[first + i];
    first += walk.advance();
  }
}

}  // namespace lte_relay::dsp
#endif
