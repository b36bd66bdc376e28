#include "dsp/packed_samples.hpp"

#include <cstdlib>
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/packed_samples.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// A sample is a 32-bit lane, with I in its lower half.
Sample sum(std::span<const PackedSample> samples) {
  const hn::ScalableTag<std::int32_t> tag;
  auto i_sum = hn::Zero(tag);
  auto q_sum = hn::Zero(tag);
  std::size_t done = 0;
#pragma GCC unroll 4
  for (; done + hn::Lanes(tag) <= samples.size(); done += hn::Lanes(tag)) {
    const auto both = hn::LoadU(tag, reinterpret_cast<const std::int32_t*>(&samples[done]));
    i_sum = hn::Add(i_sum, hn::ShiftRight<16>(hn::ShiftLeft<16>(both)));
    q_sum = hn::Add(q_sum, hn::ShiftRight<16>(both));
  }
  const Sample most(hn::GetLane(hn::SumOfLanes(tag, i_sum)), hn::GetLane(hn::SumOfLanes(tag, q_sum)));
  return most / PackedSample::full_scale + plain::sum(samples.subspan(done));
}

// Whether no value lies beyond `bound` on either side.
bool stays_within(std::span<const PackedSample> samples, std::int16_t bound) {
  const hn::ScalableTag<std::int16_t> tag;
  const std::span values(reinterpret_cast<const std::int16_t*>(samples.data()), 2 * samples.size());
  if (values.size() < hn::Lanes(tag)) return false;
  auto highest = hn::LoadU(tag, &values[values.size() - hn::Lanes(tag)]);
  auto lowest = highest;
#pragma GCC unroll 4
  for (std::size_t i = 0; i + hn::Lanes(tag) <= values.size(); i += hn::Lanes(tag)) {
    const auto value = hn::LoadU(tag, &values[i]);
    highest = hn::Max(highest, value);
    lowest = hn::Min(lowest, value);
  }
  return hn::AllFalse(tag, hn::Or(hn::Gt(highest, hn::Set(tag, bound)), hn::Lt(lowest, hn::Set(tag, -bound))));
}

// An in-band relay's own transmitter may overdrive its receiver for most of the time, so this too must be quick.
int count_beyond(std::span<const PackedSample> samples, std::int16_t bound) {
  const hn::ScalableTag<std::int16_t> tag;
  const std::size_t step = hn::Lanes(tag) / 2;
  std::size_t count = 0;
  std::size_t i = 0;
  for (; step > 0 && i + step <= samples.size(); i += step) {
    const auto value = hn::LoadU(tag, reinterpret_cast<const std::int16_t*>(&samples[i]));
    count += hn::CountTrue(tag, hn::Or(hn::Gt(value, hn::Set(tag, bound)), hn::Lt(value, hn::Set(tag, -bound))));
  }
  return static_cast<int>(count) + plain::count_clipped(samples.subspan(i));
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::dsp {
namespace {

constexpr auto highest_unclipped = static_cast<std::int16_t>(0.999F * PackedSample::full_scale);

HWY_EXPORT(sum);
HWY_EXPORT(stays_within);
HWY_EXPORT(count_beyond);

}  // namespace

PackedSignal::PackedSignal(int channels, int length)
    : channels_(channels), length_(length), samples_(static_cast<std::size_t>(channels) * length) {}

Sample sum(std::span<const PackedSample> samples) { return HWY_DYNAMIC_DISPATCH(sum)(samples); }

Sample plain::sum(std::span<const PackedSample> samples) {
  int i = 0;
  int q = 0;
  for (const PackedSample sample : samples) {
    i += sample.i;
    q += sample.q;
  }
  return Sample(i, q) / PackedSample::full_scale;
}

float energy(std::span<const PackedSample> samples) {
  std::int64_t squares = 0;
  for (const PackedSample sample : samples) squares += std::int64_t{sample.i * sample.i} + sample.q * sample.q;
  return static_cast<float>(squares) / (PackedSample::full_scale * PackedSample::full_scale);
}

int count_clipped(std::span<const PackedSample> samples) {
  if (HWY_DYNAMIC_DISPATCH(stays_within)(samples, highest_unclipped)) return 0;
  return HWY_DYNAMIC_DISPATCH(count_beyond)(samples, highest_unclipped);
}

int plain::count_clipped(std::span<const PackedSample> samples) {
  const auto clips = [](int value) { return std::abs(value) > highest_unclipped ? 1 : 0; };
  int count = 0;
  for (const PackedSample sample : samples) count += clips(sample.i) + clips(sample.q);
  return count;
}

}  // namespace lte_relay::dsp
#endif
