// The vector operations that Highway lacks. This is the only file with intrinsics or tests of the instruction set.
// Include it after hwy/highway.h; like a kernel, it is compiled once per target, hence the guard that toggles.
#if defined(LTE_RELAY_DSP_SIMD_HPP) == defined(HWY_TARGET_TOGGLE)
#ifdef LTE_RELAY_DSP_SIMD_HPP
#undef LTE_RELAY_DSP_SIMD_HPP
#else
#define LTE_RELAY_DSP_SIMD_HPP
#endif

#include <hwy/highway.h>

#include <array>
#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Vectors of at most 32 16-bit lanes.
using Int16Tag = hn::CappedTag<std::int16_t, 32>;
using Int16Vector = hn::Vec<Int16Tag>;
inline constexpr int int16_lanes = hn::MaxLanes(Int16Tag());

/// Lane i is `table[indices[i]]`, for a table of 32 values aligned to 64 bytes.
HWY_INLINE Int16Vector look_up_32(const std::int16_t* table, const std::uint8_t* indices) {
  const Int16Tag tag;
#if HWY_TARGET == HWY_SCALAR
  return hn::Set(tag, table[*indices]);
#else
  const auto index = hn::PromoteTo(tag, hn::LoadU(hn::Rebind<std::uint8_t, Int16Tag>(), indices));
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  return Int16Vector{_mm512_permutexvar_epi16(index.raw, hn::Load(tag, table).raw)};
#else
  const auto bytes = hn::Add(hn::Mul(hn::And(index, hn::Set(tag, 7)), hn::Set(tag, 0x0202)), hn::Set(tag, 0x0100));
  const auto odd = hn::TestBit(index, hn::Set(tag, 8));
  const auto low = hn::IfThenElse(odd, hn::TableLookupBytes(hn::LoadDup128(tag, table + 8), bytes),
                                  hn::TableLookupBytes(hn::LoadDup128(tag, table), bytes));
  const auto high = hn::IfThenElse(odd, hn::TableLookupBytes(hn::LoadDup128(tag, table + 24), bytes),
                                   hn::TableLookupBytes(hn::LoadDup128(tag, table + 16), bytes));
  return hn::IfThenElse(hn::TestBit(index, hn::Set(tag, 16)), high, low);
#endif
#endif
}

/// What look_up_8() takes for an index.
constexpr std::int16_t place_of_8(int index) { return 0x0202 * index + 0x0100; }

/// Each lane is the one of eight values that its place names. The table is aligned to 16 bytes.
HWY_INLINE Int16Vector look_up_8(const std::int16_t* table, Int16Vector places) {
#if HWY_TARGET == HWY_SCALAR
  return hn::Set(Int16Tag(), table[hn::GetLane(places) >> 9]);
#else
  return hn::TableLookupBytes(hn::LoadDup128(Int16Tag(), table), places);
#endif
}

#if HWY_TARGET != HWY_SCALAR
/// The 128-bit block b comes from `runs[8 b] + offset`.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> load_blocks(Tag tag, const std::int16_t* const* runs, int offset) {
  if constexpr (hn::MaxLanes(Tag()) == 8) {
    return hn::LoadU(tag, *runs + offset);
  } else {
    const hn::Half<Tag> half;
    return hn::Combine(tag, load_blocks(half, runs + hn::MaxLanes(half), offset), load_blocks(half, runs, offset));
  }
}

/// Interleaves units of type `Unit` within each 128-bit block: the lower halves into `low`, the upper into `high`.
template <typename Unit>
HWY_INLINE void zip(Int16Vector a, Int16Vector b, Int16Vector& low, Int16Vector& high) {
  const hn::Repartition<Unit, Int16Tag> units;
  low = hn::BitCast(Int16Tag(), hn::InterleaveLower(units, hn::BitCast(units, a), hn::BitCast(units, b)));
  high = hn::BitCast(Int16Tag(), hn::InterleaveUpper(units, hn::BitCast(units, a), hn::BitCast(units, b)));
}
#endif

/// Lane i of vector j is `runs[i][offset + j]`.
HWY_INLINE std::array<Int16Vector, 8> load_transposed(const std::int16_t* const* runs, int offset) {
  std::array<Int16Vector, 8> a;
#if HWY_TARGET == HWY_SCALAR
  for (int j = 0; j < 8; ++j) a[j] = hn::Set(Int16Tag(), runs[0][offset + j]);
#else
  std::array<Int16Vector, 8> b;
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) b[i] = load_blocks(Int16Tag(), runs + i, offset);
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) zip<std::int16_t>(b[2 * i], b[2 * i + 1], a[i], a[i + 4]);
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) zip<std::int32_t>(a[2 * i], a[2 * i + 1], b[i], b[i + 4]);
  zip<std::int64_t>(b[0], b[1], a[0], a[1]);
  zip<std::int64_t>(b[4], b[5], a[2], a[3]);
  zip<std::int64_t>(b[2], b[3], a[4], a[5]);
  zip<std::int64_t>(b[6], b[7], a[6], a[7]);
#endif
  return a;
}

/// Parts the lanes of `first` followed by `second` into those at even and those at odd places.
HWY_INLINE void unzip(Int16Vector first, Int16Vector second, Int16Vector& even, Int16Vector& odd) {
#if HWY_TARGET == HWY_SCALAR
  even = first;
  odd = second;
#else
  even = hn::ConcatEven(Int16Tag(), second, first);
  odd = hn::ConcatOdd(Int16Tag(), second, first);
#endif
}

/// Reverses the bytes of each 64-bit lane.
template <typename Vector>
HWY_INLINE Vector reverse_bytes(Vector words) {
#if HWY_TARGET == HWY_SCALAR
  return Vector(__builtin_bswap64(words.raw));
#else
  const hn::DFromV<Vector> tag;
  alignas(16) static constexpr std::array<std::uint64_t, 2> order = {0x0001020304050607, 0x08090a0b0c0d0e0f};
  return hn::TableLookupBytes(words, hn::LoadDup128(tag, order.data()));
#endif
}

/// Rounds values up to 32767 to the nearest 16-bit number, those of `low` first. There are at least two lanes.
template <typename Tag, typename Floats>
HWY_INLINE hn::Vec<Tag> round_to_int16([[maybe_unused]] Tag tag, Floats low, Floats high) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  const __m512i packed =
      _mm512_packs_epi32(_mm512_maskz_cvtps_epi32(0xffff, low.raw), _mm512_maskz_cvtps_epi32(0xffff, high.raw));
  return {_mm512_maskz_permutexvar_epi64(0xff, _mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), packed)};
#elif HWY_TARGET == HWY_AVX2
  return {
      _mm256_permute4x64_epi64(_mm256_packs_epi32(_mm256_cvtps_epi32(low.raw), _mm256_cvtps_epi32(high.raw)), 0xd8)};
#else
  const hn::Half<Tag> half;
  return Combine(tag, hn::DemoteTo(half, hn::NearestInt(high)), hn::DemoteTo(half, hn::NearestInt(low)));
#endif
}

/// Whether Highway's carry-less multiplication is an instruction here, rather than a slow emulation or absent.
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_SSSE3 || HWY_TARGET == HWY_EMU128
template <typename Tag>
inline constexpr bool carryless_multiply = false;
#else
template <typename Tag>
inline constexpr bool carryless_multiply = true;
#endif

/// Lane i is true if bit i of `bits` is set.
template <typename Tag>
HWY_INLINE hn::Mask<Tag> mask_from_bits(Tag tag, std::uint64_t bits) {
  return hn::LoadMaskBits(tag, reinterpret_cast<const std::uint8_t*>(&bits));
}

/// Bit i is set if lane i is true.
template <typename Tag>
HWY_INLINE std::uint64_t bits_from_mask(Tag tag, hn::Mask<Tag> mask) {
  std::uint64_t bits = 0;
  hn::StoreMaskBits(tag, mask, reinterpret_cast<std::uint8_t*>(&bits));
  return bits;
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
