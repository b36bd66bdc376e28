// Up to 16 samples as one vector of real parts and one of imaginary parts. Products then need no shuffles.
// Include it after highway.h: it is read once for each instruction set.
#if defined(LTE_RELAY_DSP_SPLIT_SAMPLES) == defined(HWY_TARGET_TOGGLE)
#ifdef LTE_RELAY_DSP_SPLIT_SAMPLES
#undef LTE_RELAY_DSP_SPLIT_SAMPLES
#else
#define LTE_RELAY_DSP_SPLIT_SAMPLES
#endif

#include <hwy/highway.h>

#include <array>

#include "core/types.hpp"
#include "dsp/fft_plan.hpp"
#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using PartTag = hn::CappedTag<float, 16>;
using Parts = hn::Vec<PartTag>;
inline constexpr int split_lanes = hn::MaxLanes(PartTag());

struct Split {
  Parts re;
  Parts im;
};

HWY_INLINE Split operator+(const Split& a, const Split& b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Split operator-(const Split& a, const Split& b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE Split operator*(const Split& a, const Split& b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}

HWY_INLINE Split in_all_lanes(const Sample& value) {
  return {hn::Set(PartTag(), value.real()), hn::Set(PartTag(), value.imag())};
}

/// From and to aligned memory that holds all the real parts first.
HWY_INLINE Split load_parts(const float* from) {
  return {hn::Load(PartTag(), from), hn::Load(PartTag(), from + split_lanes)};
}
HWY_INLINE void store_parts(const Split& value, float* to) {
  hn::Store(value.re, PartTag(), to);
  hn::Store(value.im, PartTag(), to + split_lanes);
}

// These two take the tag, so that they are compiled only where there are vectors.

/// The lanes take the samples in the order of input_of_lane().
template <typename Tag>
HWY_INLINE Split load_split(Tag tag, const Sample* from) {
  const auto at = [&](int part) HWY_ATTR { return hn::LoadU(tag, reinterpret_cast<const float*>(from) + part); };
  if constexpr (hn::MaxLanes(Tag()) == 16) {  // So wide a load that is out of step would always cross a cache line.
    alignas(64) static constexpr auto places = [] {
      std::array<std::int32_t, 32> table{};
      for (int i = 0; i < 32; ++i) table[i] = 2 * input_of_lane(i % 16, 16) + i / 16;
      return table;
    }();
    const auto low = at(0);
    const auto high = at(split_lanes);
    const hn::RebindToSigned<Tag> ints;
    return {pick_of_two(low, high, hn::Load(ints, places.data())), pick_of_two(low, high, hn::Load(ints, &places[16]))};
  } else {
    return {OddEven(at(split_lanes - 1), at(0)), OddEven(at(split_lanes), at(1))};
  }
}

/// The lanes hold the samples in the order of output_of_lane().
template <typename Tag>
HWY_INLINE void store_split(Tag tag, const Split& value, Sample* to) {
  hn::StoreU(InterleaveLower(tag, value.re, value.im), tag, reinterpret_cast<float*>(to));
  hn::StoreU(InterleaveUpper(tag, value.re, value.im), tag, reinterpret_cast<float*>(to) + split_lanes);
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
