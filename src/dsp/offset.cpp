#include "dsp/offset.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/offset.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/sample_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {

template <typename Tag>
void subtract_from_vectors(Tag tag, Sample offset, std::span<Sample> samples) {
  std::size_t i = 0;
  if constexpr (samples_in<Tag> > 0) {
    for (; i + samples_in<Tag> <= samples.size(); i += samples_in<Tag>) {
      const Samples x = load_samples(&samples[i]);
      const auto is_zero = hn::Or(x, Reverse2(tag, x)) == hn::Zero(tag);
      store_samples(x - hn::IfThenZeroElse(is_zero, repeat(tag, offset)), &samples[i]);
    }
  }
  plain::subtract_offset(offset, samples.subspan(i));
}

void subtract_offset(Sample offset, std::span<Sample> samples) { subtract_from_vectors(SampleTag(), offset, samples); }

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::dsp {

HWY_EXPORT(subtract_offset);
void subtract_offset(Sample offset, std::span<Sample> samples) {
  HWY_DYNAMIC_DISPATCH(subtract_offset)(offset, samples);
}

void plain::subtract_offset(Sample offset, std::span<Sample> samples) {
  for (Sample& sample : samples) {
    if (sample != Sample{}) sample -= offset;
  }
}

}  // namespace lte_relay::dsp
#endif
