#include "l1/phy/common/modulation.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstring>
#include <limits>

#include "l1/phy/common/scrambling.hpp"

// Highway includes this file once per instruction set, and they all share this part.
#ifndef LTE_RELAY_PHY_MODULATION_SHARED
#define LTE_RELAY_PHY_MODULATION_SHARED
namespace lte_relay::phy {
namespace {

/// Of a constellation whose points lie on the odd numbers.
constexpr float power_of(Modulation modulation) {
  return modulation == Modulation::qpsk ? 2 : modulation == Modulation::qam16 ? 10 : 42;
}

// A soft bit is a distance on that scale times a weight. Both are 16-bit numbers, with these many steps to the unit.
constexpr int distance_unit = 512;
constexpr int weight_unit = 32768 / distance_unit;
constexpr float largest_weight = static_cast<float>(INT16_MAX) / weight_unit;

/// A symbol that lies further out counts as lying here, so that no distance overflows.
constexpr int farthest(Modulation modulation) {
  return modulation == Modulation::qpsk ? 63 : modulation == Modulation::qam16 ? 32 : 18;
}

constexpr float highest_sinr = 1e12F;
constexpr float weight_per_sinr(Modulation modulation) { return 4 * llr_unit / power_of(modulation); }

/// Some symbols of a codeword, and where their soft bits go.
struct Demapping {
  Modulation modulation;
  std::span<const Sample> symbols;
  std::span<const float> sinr;  // A value for each symbol, or one for all.
  float scale;
  Llr* soft_bits;
  const std::uint64_t* sequence = nullptr;  // To descramble with, if any,
  std::size_t first_bit = 0;                // from this bit on.
};

}  // namespace
}  // namespace lte_relay::phy
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/common/modulation.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, 16>;
using Floats = hn::Vec<FloatTag>;
using Shorts = simd::Int16Vector;
constexpr std::size_t lanes = hn::MaxLanes(FloatTag());

HWY_INLINE Shorts shorts(int value) { return hn::Set(simd::Int16Tag(), static_cast<std::int16_t>(value)); }

/// Turns what is negative or NaN into 0.
HWY_INLINE Floats confine(Floats value, float highest) {
  return hn::IfThenElseZero(value > hn::Zero(FloatTag()), hn::Min(value, hn::Set(FloatTag(), highest)));
}

/// How far a magnitude exceeds a bound, or 0.
HWY_INLINE Shorts excess(Shorts magnitude, Shorts bound) {
  const hn::RebindToUnsigned<simd::Int16Tag> tag;
  return hn::BitCast(simd::Int16Tag(), hn::SaturatedSub(hn::BitCast(tag, magnitude), hn::BitCast(tag, bound)));
}

/// The soft bits of one axis. Each is the weight times a quarter of the squared distance to the nearest point with a 1,
/// less that to the nearest with a 0.
template <int Bits>
HWY_INLINE std::array<Shorts, Bits> weigh(Shorts x, Shorts weights) {
  const auto units = [](int n) HWY_ATTR { return shorts(n * distance_unit); };
  const auto weighed = [&](Shorts distance) HWY_ATTR {
    return hn::Clamp(hn::MulFixedPoint15(distance, weights), shorts(-max_llr), shorts(max_llr));
  };
  const auto with_sign = [&](Shorts distance) HWY_ATTR {
    return simd::with_sign_of(x, hn::Min(hn::MulFixedPoint15(distance, weights), shorts(max_llr)));
  };
  const Shorts a = hn::Abs(x);
  if constexpr (Bits == 1) {
    return {weighed(x)};
  } else if constexpr (Bits == 2) {
    return {with_sign(a + excess(a, units(2))), weighed(units(2) - a)};
  } else {
    const Shorts inner = units(4) - a;
    return {with_sign(a + excess(a, units(2)) + (excess(a, units(4)) + excess(a, units(6)))),
            weighed(inner + excess(units(2), a) - excess(a, units(6))), weighed(units(2) - hn::Abs(inner))};
  }
}

/// The bits of I and Q alternate, so the soft bits are those of `of_bit` in turn, two lanes at a time.
template <std::size_t Bits, typename Tag>
HWY_INLINE std::array<Shorts, Bits> interleave(Tag tag, const std::array<Shorts, Bits>& of_bit) {
  if constexpr (Bits == 1) return of_bit;
  if constexpr (Bits == 2 && hn::MaxLanes(Tag()) == 16) {
    Shorts low;
    Shorts high;
    simd::zip<std::int32_t>(tag, of_bit[0], of_bit[1], low, high);
    return {ConcatLowerLower(tag, high, low), ConcatUpperUpper(tag, high, low)};
  }
  // With an odd number of bits, no two pairs of one bit go to the same lane, so one permutation serves all the outputs.
  constexpr std::size_t permutations = Bits % 2 == 1 ? 1 : Bits;
  struct Tables {
    std::array<std::array<std::int32_t, permutations * lanes>, Bits> symbol;
    std::array<std::array<std::int32_t, Bits * lanes>, Bits> chosen;
  };
  static constexpr Tables tables = [] {
    Tables made{};
    for (std::size_t i = 0; i < Bits * lanes; ++i) {
      made.symbol[i % Bits][i % (permutations * lanes)] = i / Bits;
      made.chosen[i % Bits][i] = -1;
    }
    return made;
  }();
  const hn::Repartition<std::int32_t, Tag> pairs;
  std::array<Shorts, Bits> result;
#pragma GCC unroll 3
  for (std::size_t n = 0; n < Bits; ++n) {
    const auto moved = [&](std::size_t b) HWY_ATTR {
      const auto symbol = hn::LoadU(pairs, &tables.symbol[b][n % permutations * lanes]);
      return hn::TableLookupLanes(hn::BitCast(pairs, of_bit[b]), hn::IndicesFromVec(pairs, symbol));
    };
    auto vector = moved(0);
#pragma GCC unroll 2
    for (std::size_t b = 1; b < Bits; ++b) {
      vector = hn::IfThenElse(hn::MaskFromVec(hn::LoadU(pairs, &tables.chosen[b][n * lanes])), moved(b), vector);
    }
    result[n] = hn::BitCast(tag, vector);
  }
  return result;
}

/// Negates the lanes whose bit of `ones` is set.
template <typename Tag>
HWY_INLINE Shorts descrambled(Tag tag, Shorts values, std::uint64_t ones) {
  if constexpr (hn::MaxLanes(Tag()) > 16) {
    return hn::IfThenElse(simd::mask_from_bits(tag, ones), hn::Neg(values), values);
  } else {  // Without mask registers a table is quicker.
    alignas(16) static constexpr auto signs = [] {
      std::array<std::array<std::int16_t, 8>, 256> table{};
      for (int i = 0; i < 8 * 256; ++i) table[i / 8][i % 8] = (i / 8 >> i % 8 & 1) != 0 ? -1 : 1;
      return table;
    }();
    const auto of_byte = [&](int i) HWY_ATTR { return hn::LoadDup128(tag, signs[ones >> 8 * i & 0xff].data()); };
    if constexpr (hn::MaxLanes(Tag()) == 16) return values * ConcatUpperLower(tag, of_byte(1), of_byte(0));
    return values * of_byte(0);
  }
}

/// Takes at least a vector of symbols. The last vector overlaps the one before.
template <Modulation Kind, typename Tag>
HWY_FLATTEN void demap_vectors(Tag tag, const Demapping& work) {
  constexpr int bits = bits_per_symbol(Kind) / 2;
  const Demapping own = work;  // In registers, whatever is stored.
  const auto symbols = own.symbols;
  const auto sinr = own.sinr;
  const std::uint64_t* const sequence = own.sequence;
  const std::size_t first_bit = own.first_bit;
  const float factor = own.scale * weight_per_sinr(Kind) * weight_unit;
  const auto weights_of = [=, most = std::min<float>(highest_sinr * factor, INT16_MAX)](Floats values) HWY_ATTR {
    // Adding 2^23 leaves the nearest whole number in the lower half of each lane, for both axes to take.
    const Floats weights = confine(values * hn::Set(FloatTag(), factor), most) + hn::Set(FloatTag(), 0x1p23F);
    alignas(16) static constexpr std::array<std::int16_t, 8> lower_halves = {
        simd::place_of_8(0), simd::place_of_8(0), simd::place_of_8(2), simd::place_of_8(2),
        simd::place_of_8(4), simd::place_of_8(4), simd::place_of_8(6), simd::place_of_8(6)};
    return hn::TableLookupBytes(hn::BitCast(tag, weights), hn::LoadDup128(tag, lower_halves.data()));
  };
  const auto position_of = [](const Sample* first) HWY_ATTR {
    const Floats x = hn::LoadU(FloatTag(), reinterpret_cast<const float*>(first)) *
                     hn::Set(FloatTag(), std::sqrt(power_of(Kind)) * distance_unit);
    return hn::IfThenElseZero(hn::Eq(x, x), hn::Min(x, hn::Set(FloatTag(), farthest(Kind) * distance_unit)));
  };
  const Shorts common_weights = weights_of(hn::Set(FloatTag(), sinr[0]));
  for (std::size_t next = 0; next < symbols.size(); next += lanes) {
    const std::size_t n = std::min(next, symbols.size() - lanes);
    const Shorts weights = sinr.size() == 1 ? common_weights : weights_of(hn::LoadU(FloatTag(), &sinr[n]));
    const Shorts x = simd::round_to_int16(tag, position_of(&symbols[n]), position_of(&symbols[n + lanes / 2]));
    const auto in_order = interleave(tag, weigh<bits>(hn::Max(x, shorts(-farthest(Kind) * distance_unit)), weights));
    const std::size_t place = 2 * bits * n;
    const auto ones_from = [&](std::size_t bit) {
      std::uint64_t word = 0;
      std::memcpy(&word, reinterpret_cast<const Byte*>(sequence) + (first_bit + place + bit) / 8, sizeof word);
      return word >> (first_bit + place) % 8;
    };
    const std::uint64_t first_ones = sequence != nullptr ? ones_from(0) : 0;
#pragma GCC unroll 3
    for (int i = 0; i < bits; ++i) {
      const std::size_t bit = 2 * i * lanes;
      const std::uint64_t ones = lanes <= 8 || sequence == nullptr ? first_ones >> bit % 64 : ones_from(bit);
      hn::StoreU(descrambled(tag, in_order[i], ones), tag, own.soft_bits + place + bit);
    }
  }
}

/// False if the processor has no vectors.
template <typename Tag>
bool demap_with(Tag tag, const Demapping& work) {
  if constexpr (hn::MaxLanes(Tag()) > 1) {
    if (work.modulation == Modulation::qpsk) demap_vectors<Modulation::qpsk>(tag, work);
    if (work.modulation == Modulation::qam16) demap_vectors<Modulation::qam16>(tag, work);
    if (work.modulation == Modulation::qam64) demap_vectors<Modulation::qam64>(tag, work);
    return true;
  }
  return false;
}

void demap(const Demapping& work) {
  const std::size_t count = work.symbols.size();
  if (count >= lanes && demap_with(simd::Int16Tag(), work)) return;

  const std::span soft_bits(work.soft_bits, count * bits_per_symbol(work.modulation));
  std::array<Sample, lanes> symbols{};
  std::array<float, lanes> sinr{};
  std::array<Llr, lanes * bits_per_symbol(Modulation::qam64)> padded{};
  if (count < lanes) {
    for (std::size_t n = 0; n < count; ++n) {
      symbols[n] = work.symbols[n];
      sinr[n] = work.sinr[n % work.sinr.size()];
    }
    demap_with(simd::Int16Tag(), {work.modulation, symbols, sinr, work.scale, padded.data()});
    std::copy_n(padded.begin(), soft_bits.size(), soft_bits.begin());
  } else {
    plain::demodulate(work.modulation, work.symbols, work.sinr, work.scale, soft_bits);
  }
  for (std::size_t i = 0, n = work.first_bit; work.sequence != nullptr && i < soft_bits.size(); ++i, ++n) {
    if ((work.sequence[n / 64] >> n % 64 & 1) != 0) soft_bits[i] = -soft_bits[i];
  }
}

float mean_sinr(std::span<const float> sinr) {
  Floats sum = hn::Zero(FloatTag());
  std::size_t n = 0;
  for (; n + lanes <= sinr.size(); n += lanes) sum = sum + confine(hn::LoadU(FloatTag(), &sinr[n]), highest_sinr);
  float total = hn::GetLane(hn::SumOfLanes(FloatTag(), sum));
  for (; n < sinr.size(); ++n) total += sinr[n] > 0 ? std::min(sinr[n], highest_sinr) : 0;
  return total / sinr.size();
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {
namespace {

HWY_EXPORT(demap);
HWY_EXPORT(mean_sinr);

float scale_for(Modulation modulation, float mean_sinr) {
  // At this SINR the weakest bit of a clean symbol has a log-likelihood ratio of 16.
  const float useful_sinr = 4 * power_of(modulation);
  return useful_sinr / std::max(useful_sinr, mean_sinr);
}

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
  demodulate(modulation, symbols, sinr, {}, 0, soft_bits);
}

void demodulate(Modulation modulation, std::span<const Sample> symbols, std::span<const float> sinr,
                std::span<const std::uint64_t> sequence, int first_bit, std::span<Llr> soft_bits) {
  assert(sequence.empty() || (first_bit + soft_bits.size()) / 64 + 2 <= sequence.size());
  assert(sinr.size() == symbols.size() || sinr.size() == 1);
  assert(soft_bits.size() == bits_per_symbol(modulation) * symbols.size());
  if (symbols.empty()) return;
  const float scale = scale_for(modulation, HWY_DYNAMIC_DISPATCH(mean_sinr)(sinr));
  HWY_DYNAMIC_DISPATCH(demap)(
      {modulation, symbols, sinr, scale, soft_bits.data(), sequence.data(), static_cast<std::size_t>(first_bit)});
}

void demodulate(Modulation modulation, std::span<const Sample> symbols, float sinr, std::span<Llr> soft_bits) {
  demodulate(modulation, symbols, std::span(&sinr, 1), soft_bits);
}

void CodewordDemapper::start(Modulation modulation, std::uint32_t c_init, std::span<Llr> soft_bits) {
  assert(soft_bits.size() / 64 + 2 <= sequence_.size());
  modulation_ = modulation;
  soft_bits_ = soft_bits;
  done_ = 0;
  mean_sinr_ = 0;
  GoldSequence(c_init).fill(std::span(sequence_).first(soft_bits.size() / 64 + 1));
}

void CodewordDemapper::add(std::span<const Sample> symbols, std::span<const float> sinr) {
  const std::size_t count = symbols.size() * bits_per_symbol(modulation_);
  assert(count > 0 && done_ + count <= soft_bits_.size() && (sinr.size() == symbols.size() || sinr.size() == 1));
  if (mean_sinr_ == 0) mean_sinr_ = HWY_DYNAMIC_DISPATCH(mean_sinr)(sinr);
  const float scale = scale_for(modulation_, mean_sinr_);
  HWY_DYNAMIC_DISPATCH(demap)({modulation_, symbols, sinr, scale, &soft_bits_[done_], sequence_.data(), done_});
  done_ += count;
}

void plain::demodulate(Modulation modulation, std::span<const Sample> symbols, std::span<const float> sinr, float scale,
                       std::span<Llr> soft_bits) {
  const int q_m = bits_per_symbol(modulation);
  const float bound = farthest(modulation) / std::sqrt(power_of(modulation));
  const auto confine = [&](float x) { return std::isnan(x) ? 0 : std::clamp<double>(x, -bound, bound); };
  for (std::size_t n = 0; n < symbols.size(); ++n) {
    const std::complex symbol(confine(symbols[n].real()), confine(symbols[n].imag()));
    const float given = scale * std::min(sinr[n % sinr.size()], highest_sinr);
    const float counted = given > 0 ? std::min(given, largest_weight / weight_per_sinr(modulation)) : 0;
    for (int bit = 0; bit < q_m; ++bit) {
      std::array nearest = {std::numeric_limits<double>::max(), std::numeric_limits<double>::max()};
      for (int index = 0; index < 1 << q_m; ++index) {
        double& distance = nearest[index >> bit & 1];
        distance = std::min(distance, std::norm(symbol - std::complex<double>(constellation(modulation)[index])));
      }
      const double soft_bit = llr_unit * counted * (nearest[1] - nearest[0]);
      soft_bits[n * q_m + bit] = std::lround(std::clamp<double>(soft_bit, -max_llr, max_llr));
    }
  }
}

}  // namespace lte_relay::phy
#endif
