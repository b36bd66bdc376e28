// Forward transforms of 2 to 16 vectors, lane by lane. Include it after highway.h: it is read once for each instruction
// set.
#if defined(LTE_RELAY_DSP_BUTTERFLIES) == defined(HWY_TARGET_TOGGLE)
#ifdef LTE_RELAY_DSP_BUTTERFLIES
#undef LTE_RELAY_DSP_BUTTERFLIES
#else
#define LTE_RELAY_DSP_BUTTERFLIES
#endif

#include <hwy/highway.h>

#include <numbers>

#include "dsp/split_samples.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {

/// a + j b and a - j b.
HWY_INLINE Split plus_j(const Split& a, const Split& b) { return {a.re - b.im, a.im + b.re}; }
HWY_INLINE Split minus_j(const Split& a, const Split& b) { return {a.re + b.im, a.im - b.re}; }

/// sum + gain a. Opposite gains share a register.
HWY_INLINE Split add_scaled(const Split& sum, float gain, const Split& a) {
  const Parts factor = hn::Set(PartTag(), std::abs(gain));
  if (gain < 0) return {hn::NegMulAdd(factor, a.re, sum.re), hn::NegMulAdd(factor, a.im, sum.im)};
  return {hn::MulAdd(factor, a.re, sum.re), hn::MulAdd(factor, a.im, sum.im)};
}

/// sum + j gain a
HWY_INLINE Split add_scaled_j(const Split& sum, float gain, const Split& a) {
  const Parts factor = hn::Set(PartTag(), std::abs(gain));
  if (gain < 0) return {hn::MulAdd(factor, a.im, sum.re), hn::NegMulAdd(factor, a.re, sum.im)};
  return {hn::NegMulAdd(factor, a.im, sum.re), hn::MulAdd(factor, a.re, sum.im)};
}

HWY_INLINE std::array<Split, 3> transform_3(const Split& a, const Split& b, const Split& c) {
  constexpr float sine = std::numbers::sqrt3_v<float> / 2;
  const Split sum = b + c;
  const Split across = {b.im - c.im, c.re - b.re};
  const Split middle = add_scaled(a, -0.5F, sum);
  return {a + sum, add_scaled(middle, sine, across), add_scaled(middle, -sine, across)};
}

/// Each reads its inputs as `in(i)` and gives its outputs to `out(j, value)`, in the order that needs the fewest
/// registers. It has read all before it gives any.
template <int Radix>
struct Butterfly;

template <>
struct Butterfly<2> {
  template <typename In, typename Out>
  static HWY_INLINE void run(In in, Out out) {
    const Split a = in(0);
    const Split b = in(1);
    out(0, a + b);
    out(1, a - b);
  }
};

template <>
struct Butterfly<3> {
  template <typename In, typename Out>
  static HWY_INLINE void run(In in, Out out) {
    const std::array x = transform_3(in(0), in(1), in(2));
    out(0, x[0]);
    out(1, x[1]);
    out(2, x[2]);
  }
};

/// The sum and the difference of two inputs.
struct Pair {
  HWY_INLINE Pair(const Split& a, const Split& b) : sum(a + b), difference(a - b) {}
  Split sum;
  Split difference;
};

template <>
struct Butterfly<4> {
  template <typename In, typename Out>
  static HWY_INLINE void run(In in, Out out) {
    const Pair even{in(0), in(2)};
    const Pair odd{in(1), in(3)};
    out(0, even.sum + odd.sum);
    out(2, even.sum - odd.sum);
    out(1, minus_j(even.difference, odd.difference));
    out(3, plus_j(even.difference, odd.difference));
  }
};

template <>
struct Butterfly<5> {
  template <typename In, typename Out>
  static HWY_INLINE void run(In in, Out out) {
    // Of one and two fifths of a turn.
    constexpr float cos_1 = 0.309016994F;
    constexpr float cos_2 = -0.809016994F;
    constexpr float sin_1 = 0.951056516F;
    constexpr float sin_2 = 0.587785252F;
    const Pair outer{in(1), in(4)};
    const Pair inner{in(2), in(3)};
    const Split first = in(0);
    out(0, first + outer.sum + inner.sum);
    const Split even_1 = add_scaled(add_scaled(first, cos_1, outer.sum), cos_2, inner.sum);
    const Split even_2 = add_scaled(add_scaled(first, cos_2, outer.sum), cos_1, inner.sum);
    // Both odd parts are yet to be multiplied by sin_1.
    const Split odd_1 = add_scaled(outer.difference, sin_2 / sin_1, inner.difference);
    const Split odd_2 = add_scaled(inner.difference, -sin_2 / sin_1, outer.difference);
    const auto put = [&](int j, const Split& even, float gain, const Split& odd) HWY_ATTR {
      const Parts factor = hn::Set(PartTag(), gain);
      out(j, Split{hn::MulAdd(factor, odd.im, even.re), hn::NegMulAdd(factor, odd.re, even.im)});
      out(5 - j, Split{hn::NegMulAdd(factor, odd.im, even.re), hn::MulAdd(factor, odd.re, even.im)});
    };
    put(1, even_1, sin_1, odd_1);
    put(3, even_2, sin_1, odd_2);
  }
};

// Two and three have no common factor, so no twiddle factors lie between them (Good and Thomas).
template <>
struct Butterfly<6> {
  template <typename In, typename Out>
  static HWY_INLINE void run(In in, Out out) {
    const Pair a{in(0), in(3)};
    const Pair b{in(2), in(5)};
    const Pair c{in(4), in(1)};
    const std::array even = transform_3(a.sum, b.sum, c.sum);
    out(0, even[0]);
    out(4, even[1]);
    out(2, even[2]);
    const std::array odd = transform_3(a.difference, b.difference, c.difference);
    out(3, odd[0]);
    out(1, odd[1]);
    out(5, odd[2]);
  }
};

template <>
struct Butterfly<8> {
  template <typename In, typename Out>
  static HWY_INLINE void run(In in, Out out) {
    constexpr float root_half = std::numbers::sqrt2_v<float> / 2;
    const Pair p0{in(0), in(4)};
    const Pair p2{in(2), in(6)};
    const Pair p1{in(1), in(5)};
    const Pair p3{in(3), in(7)};
    const Pair even{p0.sum, p2.sum};
    const Pair odd{p1.sum, p3.sum};
    out(0, even.sum + odd.sum);
    out(4, even.sum - odd.sum);
    out(2, minus_j(even.difference, odd.difference));
    out(6, plus_j(even.difference, odd.difference));

    const Split even_1 = minus_j(p0.difference, p2.difference);
    const Split odd_1 = minus_j(p1.difference, p3.difference);
    const Split turned_1 = minus_j(odd_1, odd_1);
    out(1, add_scaled(even_1, root_half, turned_1));
    out(5, add_scaled(even_1, -root_half, turned_1));
    const Split even_3 = plus_j(p0.difference, p2.difference);
    const Split odd_3 = plus_j(p1.difference, p3.difference);
    const Split turned_3 = plus_j(odd_3, odd_3);
    out(3, add_scaled(even_3, -root_half, turned_3));
    out(7, add_scaled(even_3, root_half, turned_3));
  }
};

/// Transforms of `First` inputs, and then of `Second`. The two have no common factor, as in that of six.
template <int First, int Second>
struct CoprimeButterfly {
  template <typename In, typename Out>
  static HWY_INLINE void run(In in, Out out) {
    constexpr int radix = First * Second;
    Split between[First][Second];
#pragma GCC unroll 5
    for (int b = 0; b < Second; ++b) {
      Butterfly<First>::run([&](int a) HWY_ATTR { return in((Second * a + First * b) % radix); },
                            [&](int k, const Split& value) HWY_ATTR { between[k][b] = value; });
    }
    // The output whose number leaves these remainders.
    static constexpr auto outputs = [] {
      std::array<std::array<int, Second>, First> table{};
      for (int j = 0; j < radix; ++j) table[j % First][j % Second] = j;
      return table;
    }();
#pragma GCC unroll 5
    for (int k = 0; k < First; ++k) {
      Butterfly<Second>::run([&](int b) HWY_ATTR { return between[k][b]; },
                             [&](int j, const Split& value) HWY_ATTR { out(outputs[k][j], value); });
    }
  }
};

template <>
struct Butterfly<10> : CoprimeButterfly<2, 5> {};
template <>
struct Butterfly<12> : CoprimeButterfly<3, 4> {};
template <>
struct Butterfly<15> : CoprimeButterfly<3, 5> {};

template <>
struct Butterfly<16> {
  template <typename In, typename Out>
  static HWY_INLINE void run(In in, Out out) {
    run_by_fours([&](int b) HWY_ATTR { return std::array{in(b), in(b + 4), in(b + 8), in(b + 12)}; }, out);
  }

  /// `four(b)` gives the inputs b, b + 4, b + 8 and b + 12.
  template <typename Four, typename Out>
  static HWY_INLINE void run_by_fours(Four four, Out out) {
    // Of a sixteenth of a turn.
    constexpr float cosine = 0.923879533F;
    constexpr float tangent = 0.414213562F;
    constexpr float root_half = std::numbers::sqrt2_v<float> / 2;
    Split between[4][4];
#pragma GCC unroll 4
    for (int b = 0; b < 4; ++b) {
      const std::array<Split, 4> inputs = four(b);
      Butterfly<4>::run([&](int a) HWY_ATTR { return inputs[a]; },
                        [&](int k, const Split& value) HWY_ATTR { between[k][b] = value; });
    }
    Butterfly<4>::run([&](int b) HWY_ATTR { return between[0][b]; },
                      [&](int j, const Split& value) HWY_ATTR { out(4 * j, value); });

    // Each twiddle factor is a gain times 1 + j t, and the gains join the sums that follow. This ends a transform of
    // four, given the sum and the difference of its even inputs and of its odd ones.
    const auto finish = [&](int k, const Split& even_sum, const Split& even_difference, float sum_gain,
                            const Split& odd_sum, float gain, const Split& odd_difference) HWY_ATTR {
      out(k, add_scaled(even_sum, sum_gain, odd_sum));
      out(k + 8, add_scaled(even_sum, -sum_gain, odd_sum));
      out(k + 4, add_scaled_j(even_difference, -gain, odd_difference));
      out(k + 12, add_scaled_j(even_difference, gain, odd_difference));
    };
    {
      const Split* x = between[2];
      const Pair odd{minus_j(x[1], x[1]), plus_j(x[3], x[3])};
      finish(2, minus_j(x[0], x[2]), plus_j(x[0], x[2]), root_half, odd.difference, root_half, odd.sum);
    }
    {
      const Split* x = between[1];
      const Split second = minus_j(x[2], x[2]);
      const Split first = add_scaled_j(x[1], -tangent, x[1]);
      const Split third = add_scaled_j(x[3], tangent, x[3]);  // Short of a factor of -j.
      finish(1, add_scaled(x[0], root_half, second), add_scaled(x[0], -root_half, second), cosine,
             minus_j(first, third), cosine, plus_j(first, third));
    }
    {
      const Split* x = between[3];
      const Split second = plus_j(x[2], x[2]);
      const Split first = add_scaled_j(x[1], tangent, x[1]);   // Short of a factor of -j,
      const Split third = add_scaled_j(x[3], -tangent, x[3]);  // and this one of -1.
      finish(3, add_scaled(x[0], -root_half, second), add_scaled(x[0], root_half, second), -cosine,
             plus_j(third, first), cosine, minus_j(third, first));
    }
  }
};

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
