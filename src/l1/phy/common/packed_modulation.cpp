#include "l1/phy/common/packed_modulation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "l1/phy/common/modulation.hpp"
#include "l1/phy/common/scrambling.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/common/packed_modulation.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/sample_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

/// Four symbols take whole bytes, and lie within 32 bits from any bit of the first on.
constexpr int group_symbols = 4;

/// Each lane gets the 32 bits that hold its symbol's group.
template <int Qm, typename Tag>
HWY_INLINE hn::Vec<Tag> load_groups(Tag tag, const Byte* bytes) {
  if constexpr (hn::MaxLanes(Tag()) > 2 * group_symbols) {
    const hn::Half<Tag> half;
    return Combine(tag, load_groups<Qm>(half, bytes + group_symbols * Qm / 8), load_groups<Qm>(half, bytes));
  } else {
    std::uint32_t word = 0;
    std::memcpy(&word, bytes, sizeof word);
    return hn::Set(tag, word);
  }
}

/// An axis of 64QAM is s0 (4 - s1 (2 - s2)), where s is 1 - 2 b of its bits in turn. Bit 0 of the index is the first
/// of those, bit 2 the second, and bit 1 the third.
template <int Qm>
constexpr float level_of(int index) {
  const auto sign = [&](int bit) { return 1 - 2 * (index >> bit & 1); };
  if (Qm == 2) return 0.70710678F * sign(0);
  if (Qm == 4) return 0.31622777F * sign(0) * (2 - sign(2));
  return 0.15430335F * sign(0) * (4 - sign(2) * (2 - sign(1)));
}

/// Looks the three lowest bits of each lane up in a table of eight levels, from which a whole vector may be loaded.
template <typename Tag, typename Indices>
HWY_INLINE hn::Vec<Tag> look_up_level(Tag tag, const float* levels, Indices index) {
  const hn::RebindToUnsigned<Tag> axes;
  if constexpr (hn::MaxLanes(Tag()) >= 8) {
    return hn::TableLookupLanes(hn::LoadU(tag, levels), hn::IndicesFromVec(tag, index & hn::Set(axes, 7)));
  } else {
    const auto lane = hn::IndicesFromVec(tag, index & hn::Set(axes, 3));
    return hn::IfThenElse(hn::RebindMask(tag, hn::TestBit(index, hn::Set(axes, 4))),
                          hn::TableLookupLanes(hn::LoadU(tag, levels + 4), lane),
                          hn::TableLookupLanes(hn::LoadU(tag, levels), lane));
  }
}

/// Returns how many symbols it made.
template <int Qm, typename Tag>
std::size_t modulate_vectors(Tag tag, const Byte* bytes, unsigned position, std::span<Sample> symbols) {
  constexpr int step = simd::samples_in<Tag>;
  std::size_t n = 0;
  if constexpr (step > 0) {
    constexpr int stride = std::max(step, group_symbols);
    static constexpr auto levels = [] {
      std::array<float, 16> table{};
      for (int i = 0; i < 8; ++i) table[i] = level_of<Qm>(i);
      return table;
    }();
    const hn::RebindToUnsigned<Tag> axes;
    // What brings the first bit of each axis to the bottom. Q starts at b(1).
    std::array<hn::Vec<decltype(axes)>, stride / step> shifts;
    for (int i = 0; i < stride / step; ++i) {
      const auto lane = hn::Iota(axes, 2 * step * i);
      shifts[i] = (hn::ShiftRight<1>(lane) & hn::Set(axes, group_symbols - 1)) * hn::Set(axes, Qm) +
                  (lane & hn::Set(axes, 1)) + hn::Set(axes, position % 8);
    }
    bytes += position / 8;
#pragma GCC unroll 4
    for (const std::size_t end = symbols.size() / stride * stride; n < end; n += stride, bytes += stride * Qm / 8) {
      const auto words = load_groups<Qm>(axes, bytes);
#pragma GCC unroll 2
      for (int i = 0; i < stride / step; ++i) {
        auto index = words >> shifts[i];
        if constexpr (Qm == 6) {
          index = index & hn::Set(axes, 0b10101);
          index = index | hn::ShiftRight<3>(index);
        }
        simd::store_samples(look_up_level(tag, levels.data(), index), &symbols[n + i * step]);
      }
    }
  }
  return n;
}

std::size_t modulate_most(int q_m, const Byte* bytes, unsigned position, std::span<Sample> symbols) {
  const simd::SampleTag tag;
  if (q_m == 2) return modulate_vectors<2>(tag, bytes, position, symbols);
  return q_m == 4 ? modulate_vectors<4>(tag, bytes, position, symbols)
                  : modulate_vectors<6>(tag, bytes, position, symbols);
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

HWY_EXPORT(modulate_most);

void scramble(std::uint32_t c_init, coding::PackedBits& bits) {
  GoldSequence sequence(c_init);
  std::array<std::uint64_t, 1536> c;
  for (auto words = bits.words(); !words.empty();) {
    const std::size_t count = std::min(words.size(), c.size());
    sequence.fill(std::span(c).first(count));
    for (std::size_t i = 0; i < count; ++i) words[i] ^= c[i];
    words = words.subspan(count);
  }
}

void modulate(Modulation modulation, const coding::PackedBits& bits, int first, std::span<Sample> symbols) {
  const int q_m = bits_per_symbol(modulation);
  assert((first + std::ssize(symbols)) * q_m <= bits.size());
  for (auto n = HWY_DYNAMIC_DISPATCH(modulate_most)(q_m, bits.bytes(), first * q_m, symbols); n < symbols.size(); ++n) {
    const std::uint64_t word = coding::PackedBits::read(bits.bytes(), (first + n) * q_m);
    std::array<Bit, bits_per_symbol(Modulation::qam64)> single{};
    for (int i = 0; i < q_m; ++i) single[i] = word >> i & 1;
    modulate(modulation, std::span(single).first(q_m), symbols.subspan(n, 1));
  }
}

}  // namespace lte_relay::phy
#endif
