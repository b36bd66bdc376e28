#include "dsp/conjugate_product.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/conjugate_product.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/sample_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {

template <typename Tag>
HWY_INLINE void multiply_with(Tag tag, std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output) {
  std::size_t i = 0;
  if constexpr (constexpr int step = samples_in<Tag>; step > 0) {
#pragma GCC unroll 2
    for (; i + step <= a.size(); i += step) {
      const Samples x = load_samples(&a[i]);
      const hn::Vec<Tag> y = load_samples(&b[i]);
      store_samples(hn::NegMulAdd(times_j(tag, x), DupOdd(y), x * hn::DupEven(y)), &output[i]);
    }
  }
  plain::multiply_conjugate(a.subspan(i), b.subspan(i), output.subspan(i));
}

template <typename Tag>
HWY_INLINE Sample sum_with(Tag tag, std::span<const Sample> a, std::span<const Sample> b) {
  std::size_t i = 0;
  Sample sum;
  if constexpr (constexpr int step = samples_in<Tag>; step > 0) {
    // The products of like parts and of unlike ones, three times over since each sum must wait for its last term.
    Samples like[3] = {hn::Zero(tag), hn::Zero(tag), hn::Zero(tag)};
    Samples unlike[3] = {hn::Zero(tag), hn::Zero(tag), hn::Zero(tag)};
    const auto add = [&](int n, std::size_t at) HWY_ATTR {
      like[n] = hn::MulAdd(load_samples(&a[at]), load_samples(&b[at]), like[n]);
      unlike[n] = hn::MulAdd(load_samples(&a[at]), Reverse2(tag, load_samples(&b[at])), unlike[n]);
    };
    for (; i + 3 * step <= a.size(); i += 3 * step) {
      add(0, i);
      add(1, i + step);
      add(2, i + 2 * step);
    }
    for (; i + step <= a.size(); i += step) add(0, i);
    sum = {hn::GetLane(hn::SumOfLanes(tag, like[0] + like[1] + like[2])),
           hn::GetLane(hn::SumOfLanes(tag, (unlike[0] + unlike[1] + unlike[2]) * repeat(tag, {-1, 1})))};
  }
  return sum + plain::inner_product(a.subspan(i), b.subspan(i));
}

HWY_FLATTEN void multiply_conjugate(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output) {
  multiply_with(SampleTag(), a, b, output);
}

HWY_FLATTEN Sample inner_product(std::span<const Sample> a, std::span<const Sample> b) {
  return sum_with(SampleTag(), a, b);
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::dsp {

void plain::multiply_conjugate(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output) {
  for (std::size_t i = 0; i < a.size(); ++i) output[i] = a[i] * std::conj(b[i]);
}

Sample plain::inner_product(std::span<const Sample> a, std::span<const Sample> b) {
  Sample sum;
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * std::conj(b[i]);
  return sum;
}

HWY_EXPORT(multiply_conjugate);
void multiply_conjugate(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output) {
  HWY_DYNAMIC_DISPATCH(multiply_conjugate)(a, b, output);
}

HWY_EXPORT(inner_product);
Sample inner_product(std::span<const Sample> a, std::span<const Sample> b) {
  return HWY_DYNAMIC_DISPATCH(inner_product)(a, b);
}

}  // namespace lte_relay::dsp
#endif
