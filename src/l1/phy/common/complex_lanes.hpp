// Complex numbers in Highway vectors. Include it after highway.h: it is read once for each instruction set.
#if defined(LTE_RELAY_PHY_COMPLEX_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef LTE_RELAY_PHY_COMPLEX_LANES
#undef LTE_RELAY_PHY_COMPLEX_LANES
#else
#define LTE_RELAY_PHY_COMPLEX_LANES
#endif

#include <hwy/highway.h>

#include "core/types.hpp"
#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, 16>;
using IntTag = hn::RebindToSigned<FloatTag>;
using Floats = hn::Vec<FloatTag>;
using Ints = hn::Vec<IntTag>;
inline constexpr int lanes = hn::MaxLanes(FloatTag{});

HWY_INLINE Floats all(float value) { return hn::Set(FloatTag{}, value); }
HWY_INLINE Ints all_ints(int value) { return hn::Set(IntTag{}, value); }

struct Complex {
  Floats re;
  Floats im;
};

HWY_INLINE Complex all(Sample value) { return {all(value.real()), all(value.imag())}; }

HWY_INLINE Complex load(const Sample* samples) {
  Complex z;
  dsp::HWY_NAMESPACE::load_unzipped(FloatTag{}, reinterpret_cast<const float*>(samples), z.re, z.im);
  return z;
}

HWY_INLINE void store(const Complex& z, Sample* samples) {
  hn::StoreInterleaved2(z.re, z.im, FloatTag{}, reinterpret_cast<float*>(samples));
}

HWY_INLINE Complex operator+(const Complex& a, const Complex& b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Complex operator-(const Complex& a, const Complex& b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE Complex operator*(const Complex& a, Floats b) { return {a.re * b, a.im * b}; }
HWY_INLINE Complex operator*(const Complex& a, const Complex& b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}
HWY_INLINE Complex conj(const Complex& a) { return {a.re, hn::Neg(a.im)}; }

/// sum + a b
HWY_INLINE Complex add_product(const Complex& sum, const Complex& a, Floats b) {
  return {hn::MulAdd(a.re, b, sum.re), hn::MulAdd(a.im, b, sum.im)};
}
HWY_INLINE Complex add_product(const Complex& sum, const Complex& a, const Complex& b) {
  return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
          hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im))};
}

/// sum + conj(a) b
HWY_INLINE Complex add_conj_product(const Complex& sum, const Complex& a, const Complex& b) {
  return {hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
          hn::NegMulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im))};
}

/// sum + |a|^2
HWY_INLINE Floats add_norm(Floats sum, const Complex& a) { return hn::MulAdd(a.im, a.im, hn::MulAdd(a.re, a.re, sum)); }

HWY_INLINE Complex select(hn::Mask<FloatTag> mask, const Complex& yes, const Complex& no) {
  return {hn::IfThenElse(mask, yes.re, no.re), hn::IfThenElse(mask, yes.im, no.im)};
}

/// The lanes whose number has `bit` set.
HWY_INLINE hn::Mask<FloatTag> lanes_with(int bit) {
  return hn::RebindMask(FloatTag{}, hn::TestBit(hn::Iota(IntTag{}, 0), all_ints(bit)));
}

/// Swaps each even lane with the odd one after it.
template <typename Tag = FloatTag>
HWY_INLINE Floats partner(Floats a) {
  if constexpr (hn::MaxLanes(Tag()) > 1) return hn::Reverse2(Tag(), a);
  return a;
}
HWY_INLINE Complex partner(const Complex& a) { return {partner(a.re), partner(a.im)}; }

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
