#include "dsp/conjugate_product.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/conjugate_product.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Floats>;

HWY_INLINE void load_product(const Sample* a, const Sample* b, Vector& re, Vector& im) {
  Vector a_re, a_im, b_re, b_im;
  hn::LoadInterleaved2(Floats{}, reinterpret_cast<const float*>(a), a_re, a_im);
  hn::LoadInterleaved2(Floats{}, reinterpret_cast<const float*>(b), b_re, b_im);
  re = hn::MulAdd(a_re, b_re, hn::Mul(a_im, b_im));
  im = hn::NegMulAdd(a_re, b_im, hn::Mul(a_im, b_re));
}

void multiply_conjugate(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output) {
  const Floats tag;
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= a.size(); i += hn::Lanes(tag)) {
    Vector re, im;
    load_product(&a[i], &b[i], re, im);
    hn::StoreInterleaved2(re, im, tag, reinterpret_cast<float*>(&output[i]));
  }
  plain::multiply_conjugate(a.subspan(i), b.subspan(i), output.subspan(i));
}

Sample inner_product(std::span<const Sample> a, std::span<const Sample> b) {
  const Floats tag;
  Vector sum_re = hn::Zero(tag);
  Vector sum_im = hn::Zero(tag);
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= a.size(); i += hn::Lanes(tag)) {
    Vector re, im;
    load_product(&a[i], &b[i], re, im);
    sum_re = hn::Add(sum_re, re);
    sum_im = hn::Add(sum_im, im);
  }
  const Sample sum(hn::GetLane(hn::SumOfLanes(tag, sum_re)), hn::GetLane(hn::SumOfLanes(tag, sum_im)));
  return sum + plain::inner_product(a.subspan(i), b.subspan(i));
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
