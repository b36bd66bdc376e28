#include "lab/channel/noise.hpp"

#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lab/channel/noise.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace lte_relay::channel::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <typename Tag>
hn::Vec<Tag> hash(Tag tag, hn::Vec<Tag> x) {
  x = hn::Mul(hn::Xor(x, hn::ShiftRight<16>(x)), hn::Set(tag, 0x7feb352dU));
  x = hn::Mul(hn::Xor(x, hn::ShiftRight<15>(x)), hn::Set(tag, 0x846ca68bU));
  return hn::Xor(x, hn::ShiftRight<16>(x));
}

void add_noise(std::uint64_t key, float amplitude, std::span<Sample> samples) {
  const hn::ScalableTag<float> tag;
  const hn::RebindToUnsigned<decltype(tag)> words;
  const hn::RebindToSigned<decltype(tag)> integers;
  const auto for_radius = static_cast<std::uint32_t>(key);
  const auto for_angle = static_cast<std::uint32_t>(key >> 32);
  std::uint32_t i = 0;
  for (; i + hn::Lanes(tag) <= samples.size(); i += hn::Lanes(tag)) {
    const auto first = hn::ShiftRight<1>(hash(words, hn::Iota(words, for_radius + i)));
    const auto second = hash(words, hn::Iota(words, for_angle + i));
    const auto uniform =
        hn::MulAdd(hn::ConvertTo(tag, hn::BitCast(integers, first)), hn::Set(tag, 0x1p-31F), hn::Set(tag, 0x1p-32F));
    const auto radius = hn::Mul(hn::Sqrt(hn::Abs(hn::Log(tag, uniform))), hn::Set(tag, amplitude));
    const auto angle =
        hn::Mul(hn::ConvertTo(tag, hn::BitCast(integers, second)), hn::Set(tag, std::numbers::pi_v<float> * 0x1p-31F));
    auto* values = reinterpret_cast<float*>(&samples[i]);
    hn::Vec<decltype(tag)> real;
    hn::Vec<decltype(tag)> imag;
    hn::LoadInterleaved2(tag, values, real, imag);
    hn::StoreInterleaved2(hn::MulAdd(radius, hn::Cos(tag, angle), real), hn::MulAdd(radius, hn::Sin(tag, angle), imag),
                          tag, values);
  }
  plain::add_noise(std::uint64_t{for_angle + i} << 32 | (for_radius + i), amplitude, samples.subspan(i));
}

}  // namespace lte_relay::channel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::channel {
namespace {

// Wellons's integer hash "lowbias32".
std::uint32_t hash(std::uint32_t x) {
  x = (x ^ x >> 16) * 0x7feb352dU;
  x = (x ^ x >> 15) * 0x846ca68bU;
  return x ^ x >> 16;
}

}  // namespace

void plain::add_noise(std::uint64_t key, float amplitude, std::span<Sample> samples) {
  auto for_radius = static_cast<std::uint32_t>(key);
  auto for_angle = static_cast<std::uint32_t>(key >> 32);
  for (Sample& sample : samples) {
    const float uniform = static_cast<float>(hash(for_radius++) >> 1) * 0x1p-31F + 0x1p-32F;
    const float angle = static_cast<std::int32_t>(hash(for_angle++)) * std::numbers::pi_v<float> * 0x1p-31F;
    sample += std::polar(amplitude * std::sqrt(std::abs(std::log(uniform))), angle);
  }
}

HWY_EXPORT(add_noise);
void add_noise(std::uint64_t key, float amplitude, std::span<Sample> samples) {
  HWY_DYNAMIC_DISPATCH(add_noise)(key, amplitude, samples);
}

void Noise::add(double power, std::span<Sample> samples) {
  if (power <= 0) return;
  // SplitMix64 gives each call its key.
  std::uint64_t key = state_ += 0x9e3779b97f4a7c15U;
  key = (key ^ key >> 30) * 0xbf58476d1ce4e5b9U;
  key = (key ^ key >> 27) * 0x94d049bb133111ebU;
  add_noise(key ^ key >> 31, static_cast<float>(std::sqrt(power)), samples);
}

}  // namespace lte_relay::channel
#endif
