// Vectors of samples as they lie in memory, with I and Q side by side. Include it after highway.h: it is read once for
// each instruction set.
#if defined(LTE_RELAY_DSP_SAMPLE_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef LTE_RELAY_DSP_SAMPLE_LANES
#undef LTE_RELAY_DSP_SAMPLE_LANES
#else
#define LTE_RELAY_DSP_SAMPLE_LANES
#endif

#include <hwy/highway.h>

#include "core/types.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using SampleTag = hn::CappedTag<float, 16>;
using Samples = hn::Vec<SampleTag>;

/// Zero where there are no vectors. So a kernel is a template on the tag, and there calls its plain version.
template <typename Tag>
inline constexpr int samples_in = hn::MaxLanes(Tag()) / 2;

HWY_INLINE Samples load_samples(const Sample* from) {
  return hn::LoadU(SampleTag(), reinterpret_cast<const float*>(from));
}
HWY_INLINE void store_samples(Samples samples, Sample* to) {
  hn::StoreU(samples, SampleTag(), reinterpret_cast<float*>(to));
}

/// `value` in every place.
template <typename Tag>
HWY_INLINE Samples repeat(Tag tag, Sample value) {
  return OddEven(hn::Set(tag, value.imag()), hn::Set(tag, value.real()));
}

template <typename Tag>
HWY_INLINE Samples times_j(Tag tag, Samples samples) {
  return hn::Xor(Reverse2(tag, samples), repeat(tag, {-0.0F, 0.0F}));
}

/// The samples at the even places of `first` followed by `second`.
template <typename Tag>
HWY_INLINE Samples even_samples(Tag tag, Samples first, Samples second) {
  const hn::Repartition<std::uint64_t, Tag> wholes;
  return hn::BitCast(tag, ConcatEven(wholes, hn::BitCast(wholes, second), hn::BitCast(wholes, first)));
}

template <typename Tag>
HWY_INLINE Samples odd_samples(Tag tag, Samples first, Samples second) {
  const hn::Repartition<std::uint64_t, Tag> wholes;
  return hn::BitCast(tag, ConcatOdd(wholes, hn::BitCast(wholes, second), hn::BitCast(wholes, first)));
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
