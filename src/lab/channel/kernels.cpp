#include "lab/channel/kernels.hpp"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lab/channel/kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lte_relay::channel::HWY_NAMESPACE {
#if HWY_TARGET == HWY_SCALAR  // One lane cannot hold a sample.
using plain::add_scaled, plain::filter, plain::multiply, plain::quantise;
#else
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> tag;
using Vector = hn::Vec<hn::ScalableTag<float>>;

HWY_INLINE std::size_t width() { return hn::Lanes(tag) / 2; }
HWY_INLINE Vector load(const Sample& first) { return hn::LoadU(tag, reinterpret_cast<const float*>(&first)); }
HWY_INLINE void store(Vector samples, Sample& first) { hn::StoreU(samples, tag, reinterpret_cast<float*>(&first)); }

HWY_INLINE Vector times_j(Vector samples) {
  const Vector swapped = hn::Reverse2(tag, samples);
  return hn::OddEven(swapped, hn::Neg(swapped));
}

void filter(const DelayTaps& taps, std::span<const Sample> in, std::span<Sample> out) {
  const DelayTaps h = taps;  // A copy cannot alias the output, so it stays in registers.
  std::size_t i = 0;
  for (; i + width() <= out.size(); i += width()) {
    Vector even = hn::Zero(tag);
    Vector odd = hn::Zero(tag);
#pragma GCC unroll 6
    for (std::size_t k = 0; k < h.size(); k += 2) {
      even = hn::MulAdd(hn::Set(tag, h[k]), load(in[i + k]), even);
      odd = hn::MulAdd(hn::Set(tag, h[k + 1]), load(in[i + k + 1]), odd);
    }
    store(hn::Add(even, odd), out[i]);
  }
  plain::filter(taps, in.subspan(i), out.subspan(i));
}

void multiply(std::span<const Sample> factors, std::span<Sample> samples) {
  std::size_t i = 0;
  for (; i + width() <= samples.size(); i += width()) {
    const Vector factor = load(factors[i]);
    const Vector x = load(samples[i]);
    store(hn::MulAdd(hn::DupEven(factor), x, hn::Mul(hn::DupOdd(factor), times_j(x))), samples[i]);
  }
  plain::multiply(factors.subspan(i), samples.subspan(i));
}

void add_scaled(Sample gain, std::span<const Sample> in, std::span<Sample> sum) {
  const Vector real = hn::Set(tag, gain.real());
  const Vector imag = hn::Set(tag, gain.imag());
  std::size_t i = 0;
  for (; i + width() <= sum.size(); i += width()) {
    const Vector x = load(in[i]);
    store(hn::MulAdd(real, x, hn::MulAdd(imag, times_j(x), load(sum[i]))), sum[i]);
  }
  plain::add_scaled(gain, in.subspan(i), sum.subspan(i));
}

void quantise(float step, float levels, std::span<Sample> samples) {
  std::size_t i = 0;
  for (; i + width() <= samples.size(); i += width()) {
    const Vector level = hn::Round(hn::Mul(load(samples[i]), hn::Set(tag, 1 / step)));
    store(hn::Mul(hn::Clamp(level, hn::Set(tag, -levels), hn::Set(tag, levels - 1)), hn::Set(tag, step)), samples[i]);
  }
  plain::quantise(step, levels, samples.subspan(i));
}
#endif
}  // namespace lte_relay::channel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::channel {

void plain::filter(const DelayTaps& taps, std::span<const Sample> in, std::span<Sample> out) {
  for (std::size_t i = 0; i < out.size(); ++i) {
    Sample sum;
    for (std::size_t k = 0; k < taps.size(); ++k) sum += taps[k] * in[i + k];
    out[i] = sum;
  }
}

void plain::multiply(std::span<const Sample> factors, std::span<Sample> samples) {
  for (std::size_t i = 0; i < samples.size(); ++i) samples[i] *= factors[i];
}

void plain::add_scaled(Sample gain, std::span<const Sample> in, std::span<Sample> sum) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += gain * in[i];
}

void plain::quantise(float step, float levels, std::span<Sample> samples) {
  const auto round = [&](float x) { return std::clamp(std::rint(x * (1 / step)), -levels, levels - 1) * step; };
  for (Sample& sample : samples) sample = {round(sample.real()), round(sample.imag())};
}

HWY_EXPORT(filter);
void filter(const DelayTaps& taps, std::span<const Sample> in, std::span<Sample> out) {
  HWY_DYNAMIC_DISPATCH(filter)(taps, in, out);
}

HWY_EXPORT(multiply);
void multiply(std::span<const Sample> factors, std::span<Sample> samples) {
  HWY_DYNAMIC_DISPATCH(multiply)(factors, samples);
}

HWY_EXPORT(add_scaled);
void add_scaled(Sample gain, std::span<const Sample> in, std::span<Sample> sum) {
  HWY_DYNAMIC_DISPATCH(add_scaled)(gain, in, sum);
}

HWY_EXPORT(quantise);
void quantise(float step, float levels, std::span<Sample> samples) {
  HWY_DYNAMIC_DISPATCH(quantise)(step, levels, samples);
}

}  // namespace lte_relay::channel
#endif
