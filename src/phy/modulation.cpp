#include "phy/modulation.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstring>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/modulation.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

using FloatTag = hn::ScalableTag<float>;
using Floats = hn::Vec<FloatTag>;
constexpr std::size_t lanes = hn::MaxLanes(FloatTag());

/// Limits a value to a range that holds 0, and turns a NaN into 0.
HWY_INLINE Floats confine(Floats value, float low, float high) {
  const FloatTag tag;
  return hn::IfThenElseZero(hn::Eq(value, value), hn::Min(hn::Max(value, hn::Set(tag, low)), hn::Set(tag, high)));
}

HWY_INLINE Floats load_sinr(const float* sinr) { return confine(hn::LoadU(FloatTag(), sinr), 0, 1e12F); }

/// How far a value lies outside the range from -`bound` to `bound`, with its sign.
HWY_INLINE Floats excess(Floats value, float bound) {
  const FloatTag tag;
  return hn::Sub(value, hn::Min(hn::Max(value, hn::Set(tag, -bound)), hn::Set(tag, bound)));
}

/// For each bit of one axis, whose points are the odd numbers: a quarter of the squared distance to the nearest point
/// with a 1, less that to the nearest with a 0.
template <int Bits>
HWY_INLINE std::array<Floats, Bits> distances(Floats x) {
  const FloatTag tag;
  if constexpr (Bits == 1) {
    return {x};
  } else if constexpr (Bits == 2) {
    return {hn::Add(x, excess(x, 2)), hn::Sub(hn::Set(tag, 2), hn::Abs(x))};
  } else {
    const auto inner = distances<2>(hn::Sub(hn::Set(tag, 4), hn::Abs(x)));
    return {hn::Add(hn::Add(x, excess(x, 2)), hn::Add(excess(x, 4), excess(x, 6))), inner[0], inner[1]};
  }
}

/// One vector of symbols, with `Bits` on each axis.
template <int Bits>
HWY_INLINE void demodulate_vector(const Sample* symbols, Floats sinr, float scale, Llr* soft_bits) {
  constexpr float power = Bits == 1 ? 2 : Bits == 2 ? 10 : 42;
  const FloatTag tag;
  const hn::RebindToSigned<FloatTag> pair_tag;
  Floats i;
  Floats q;
  hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(symbols), i, q);
  const auto axis = [&](Floats part) HWY_ATTR {
    return distances<Bits>(hn::Mul(confine(part, -1e6F, 1e6F), hn::Set(tag, std::sqrt(power))));
  };
  const auto of_i = axis(i);
  const auto of_q = axis(q);

  const Floats weight = hn::Mul(sinr, hn::Set(tag, scale * 4 * llr_unit / power));
  const auto quantise = [&](Floats distance) HWY_ATTR {
    const Floats soft_bit = hn::Min(hn::Max(hn::Mul(distance, weight), hn::Set(tag, -max_llr)), hn::Set(tag, max_llr));
    return hn::NearestInt(soft_bit);
  };
  // The bits of I and Q alternate, so each two make a 32-bit lane.
  const auto pair = [&](int bit) HWY_ATTR {
    return hn::Or(hn::And(quantise(of_i[bit]), hn::Set(pair_tag, 0xffff)), hn::ShiftLeft<16>(quantise(of_q[bit])));
  };
  std::array<std::int32_t, Bits * lanes> pairs;
  if constexpr (Bits == 1) hn::StoreU(pair(0), pair_tag, pairs.data());
  if constexpr (Bits == 2) hn::StoreInterleaved2(pair(0), pair(1), pair_tag, pairs.data());
  if constexpr (Bits == 3) hn::StoreInterleaved3(pair(0), pair(1), pair(2), pair_tag, pairs.data());
  std::memcpy(soft_bits, pairs.data(), sizeof pairs);
}

template <int Bits>
HWY_FLATTEN void demodulate_all(std::span<const Sample> symbols, std::span<const float> sinr, float scale,
                                Llr* soft_bits) {
  const bool common = sinr.size() == 1;
  const Floats common_sinr = confine(hn::Set(FloatTag(), sinr[0]), 0, 1e12F);
  std::size_t n = 0;
  for (; n + lanes <= symbols.size(); n += lanes) {
    demodulate_vector<Bits>(&symbols[n], common ? common_sinr : load_sinr(&sinr[n]), scale, soft_bits + 2 * Bits * n);
  }
  if (n == symbols.size()) return;

  std::array<Sample, lanes> last_symbols{};
  std::array<float, lanes> last_sinr{};
  std::array<Llr, 2 * Bits * lanes> last_soft_bits{};
  std::ranges::copy(symbols.subspan(n), last_symbols.begin());
  if (!common) std::ranges::copy(sinr.subspan(n), last_sinr.begin());
  demodulate_vector<Bits>(last_symbols.data(), common ? common_sinr : load_sinr(last_sinr.data()), scale,
                          last_soft_bits.data());
  std::copy_n(last_soft_bits.begin(), 2 * Bits * (symbols.size() - n), soft_bits + 2 * Bits * n);
}

float mean_sinr(std::span<const float> sinr) {
  std::array<float, lanes> last{};
  const std::size_t whole = sinr.size() / lanes * lanes;
  std::ranges::copy(sinr.subspan(whole), last.begin());
  Floats sum = load_sinr(last.data());
  for (std::size_t n = 0; n < whole; n += lanes) sum = hn::Add(sum, load_sinr(&sinr[n]));
  return hn::GetLane(hn::SumOfLanes(FloatTag(), sum)) / sinr.size();
}

/// `sinr` has a value for each symbol, or one for all.
void demodulate(Modulation modulation, std::span<const Sample> symbols, std::span<const float> sinr, Llr* soft_bits) {
  if (symbols.empty()) return;
  // At these SINRs the weakest bit of a clean symbol has a log-likelihood ratio of 16.
  const float useful_sinr = modulation == Modulation::qpsk ? 8 : modulation == Modulation::qam16 ? 40 : 168;
  const float scale = useful_sinr / std::max(useful_sinr, mean_sinr(sinr));
  switch (modulation) {
    case Modulation::qpsk:
      return demodulate_all<1>(symbols, sinr, scale, soft_bits);
    case Modulation::qam16:
      return demodulate_all<2>(symbols, sinr, scale, soft_bits);
    case Modulation::qam64:
      return demodulate_all<3>(symbols, sinr, scale, soft_bits);
  }
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {
namespace {

HWY_EXPORT(demodulate);

using Constellation = std::array<Sample, 64>;

/// Tables 7.1.2-1, 7.1.3-1 and 7.1.4-1, by the number whose bit n is b(i + n).
constexpr Constellation make_constellation(int q_m, float unit) {
  Constellation points{};
  for (int index = 0; index < 1 << q_m; ++index) {
    const auto axis = [&](int first) {
      int level = 0;
      for (int n = q_m - 2 + first, size = 1; n >= 0; n -= 2, size *= 2)
        level = (1 - 2 * (index >> n & 1)) * (size - level);
      return unit * level;
    };
    points[index] = {axis(0), axis(1)};
  }
  return points;
}

// The units are 1 over the square roots of 2, 10 and 42.
constexpr std::array<Constellation, 3> constellations = {
    make_constellation(2, 0.70710678F), make_constellation(4, 0.31622777F), make_constellation(6, 0.15430335F)};

const Constellation& constellation(Modulation modulation) {
  return constellations[bits_per_symbol(modulation) / 2 - 1];
}

}  // namespace

void modulate(Modulation modulation, std::span<const Bit> bits, std::span<Sample> symbols) {
  const std::size_t q_m = bits_per_symbol(modulation);
  assert(bits.size() == q_m * symbols.size());
  const Constellation& points = constellation(modulation);
  const unsigned mask = (1U << q_m) - 1;
  const auto map = [&](std::size_t n, std::size_t bytes) {
    std::uint64_t spread = 0;
    std::memcpy(&spread, &bits[n * q_m], bytes);
    // The product gathers the lowest bit of each byte in its top byte.
    std::memcpy(&symbols[n], &points[spread * 0x0102040810204080 >> 56 & mask], sizeof(Sample));
  };
  const std::size_t by_words = symbols.size() - std::min<std::size_t>(symbols.size(), 3);
#pragma GCC unroll 4
  for (std::size_t n = 0; n < by_words; ++n) map(n, 8);
  for (std::size_t n = by_words; n < symbols.size(); ++n) map(n, q_m);
}

void demodulate(Modulation modulation, std::span<const Sample> symbols, std::span<const float> sinr,
                std::span<Llr> soft_bits) {
  assert(sinr.size() == symbols.size() && soft_bits.size() == bits_per_symbol(modulation) * symbols.size());
  HWY_DYNAMIC_DISPATCH(demodulate)(modulation, symbols, sinr, soft_bits.data());
}

void demodulate(Modulation modulation, std::span<const Sample> symbols, float sinr, std::span<Llr> soft_bits) {
  assert(soft_bits.size() == bits_per_symbol(modulation) * symbols.size());
  HWY_DYNAMIC_DISPATCH(demodulate)(modulation, symbols, std::span(&sinr, 1), soft_bits.data());
}

void plain::demodulate(Modulation modulation, std::span<const Sample> symbols, std::span<const float> sinr, float scale,
                       std::span<Llr> soft_bits) {
  const int q_m = bits_per_symbol(modulation);
  for (std::size_t n = 0; n < symbols.size(); ++n) {
    for (int bit = 0; bit < q_m; ++bit) {
      std::array nearest = {std::numeric_limits<float>::max(), std::numeric_limits<float>::max()};
      for (int index = 0; index < 1 << q_m; ++index) {
        float& distance = nearest[index >> bit & 1];
        distance = std::min(distance, std::norm(symbols[n] - constellation(modulation)[index]));
      }
      const float soft_bit = llr_unit * scale * sinr[n] * (nearest[1] - nearest[0]);
      soft_bits[n * q_m + bit] = std::lround(std::clamp<float>(soft_bit, -max_llr, max_llr));
    }
  }
}

}  // namespace lte_relay::phy
#endif
