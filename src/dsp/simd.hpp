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

#if HWY_ARCH_ARM_A64
#include <sys/auxv.h>
#endif

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Vectors of at most 32 16-bit lanes.
using Int16Tag = hn::CappedTag<std::int16_t, 32>;
using Int16Vector = hn::Vec<Int16Tag>;
inline constexpr int int16_lanes = hn::MaxLanes(Int16Tag());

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

/// The 128-bit block b comes from `runs[8 b] + offset`. There are at least eight lanes, as for the next two.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> load_blocks(Tag tag, const std::int16_t* const* runs, int offset) {
  if constexpr (hn::MaxLanes(Tag()) == 8) {
    return hn::LoadU(tag, *runs + offset);
  } else if constexpr (hn::MaxLanes(Tag()) == 16) {  // A blend runs on any port, and an insertion on one.
    return ConcatUpperLower(tag, hn::LoadDup128(tag, runs[8] + offset), hn::LoadDup128(tag, runs[0] + offset));
  } else {
    const hn::Half<Tag> half;
    return Combine(tag, load_blocks(half, runs + hn::MaxLanes(half), offset), load_blocks(half, runs, offset));
  }
}

/// The 128-bit block b of the result is block number `block` of the aligned vector at `vector(b)`.
template <typename Tag, typename Place>
HWY_INLINE hn::Vec<Tag> gather_block(Tag tag, Place vector, int block) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  // The calls for two neighbouring blocks share these halves. Loading them by themselves spares a shuffle.
  const hn::Half<Tag> half;
  const int first = block / 2 * 8;
  const auto low = Combine(tag, hn::Load(half, vector(1) + first), hn::Load(half, vector(0) + first));
  const auto high = Combine(tag, hn::Load(half, vector(3) + first), hn::Load(half, vector(2) + first));
  if (block % 2 == 0) return {_mm512_maskz_shuffle_f32x4(0xffff, low.raw, high.raw, 0x88)};
  return {_mm512_maskz_shuffle_f32x4(0xffff, low.raw, high.raw, 0xdd)};
#else
  const auto low = hn::LoadDup128(tag, vector(0) + 4 * block);
  if constexpr (hn::MaxLanes(Tag()) == 4) {
    return low;
  } else {  // A blend runs on any port, and an insertion on one.
    return ConcatUpperLower(tag, hn::LoadDup128(tag, vector(1) + 4 * block), low);
  }
#endif
}

/// The even 128-bit blocks of `first` followed by those of `second`, and the same for the odd ones. Both have four.
template <typename Tag, typename Vector>
HWY_INLINE std::array<Vector, 2> unzip_blocks([[maybe_unused]] Tag tag, Vector first, Vector second) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  return {Vector{_mm512_maskz_shuffle_i32x4(0xffff, first.raw, second.raw, 0x88)},
          Vector{_mm512_maskz_shuffle_i32x4(0xffff, first.raw, second.raw, 0xdd)}};
#else
  const hn::Half<Tag> half;
  const auto of = [&](Vector both, bool odd) HWY_ATTR {
    return odd ? ConcatUpperUpper(half, UpperHalf(half, both), LowerHalf(half, both))
               : ConcatLowerLower(half, UpperHalf(half, both), LowerHalf(half, both));
  };
  return {Combine(tag, of(second, false), of(first, false)), Combine(tag, of(second, true), of(first, true))};
#endif
}

/// Lane i is lane `places[i]` of `low` followed by `high`. Both have 16 floats.
template <typename Vector, typename Places>
HWY_INLINE Vector pick_of_two(Vector low, Vector high, Places places) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  return {_mm512_permutex2var_ps(low.raw, places.raw, high.raw)};
#else
  const hn::DFromV<Vector> tag;
  const hn::DFromV<Places> ints;
  const auto within = hn::IndicesFromVec(tag, places & hn::Set(ints, 15));
  return hn::IfThenElse(hn::RebindMask(tag, places < hn::Set(ints, 16)), TableLookupLanes(low, within),
                        TableLookupLanes(high, within));
#endif
}

/// Lane i is `row[places[i]]`, for a row of 32 bytes, and a vector of at most as many.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> pick_bytes(Tag tag, const hn::TFromD<Tag>* row, const std::uint8_t* places) {
  const auto index = hn::BitCast(tag, hn::LoadU(hn::RebindToUnsigned<Tag>(), places));
#if HWY_TARGET == HWY_SCALAR
  return hn::Set(tag, row[hn::GetLane(index)]);
#elif HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3_DL
  return {_mm256_maskz_permutexvar_epi8(~0U, index.raw, hn::LoadU(tag, row).raw)};
#else
  const auto within = hn::And(index, hn::Set(tag, 15));
  return hn::IfThenElse(index == within, hn::TableLookupBytes(hn::LoadDup128(tag, row), within),
                        hn::TableLookupBytes(hn::LoadDup128(tag, row + 16), within));
#endif
}

/// Interleaves units of type `Unit` within each 128-bit block: the lower halves into `low`, the upper into `high`.
template <typename Unit, typename Tag, typename Vector>
HWY_INLINE void zip(Tag tag, Vector a, Vector b, Vector& low, Vector& high) {
  const hn::Repartition<Unit, Tag> units;
  low = hn::BitCast(tag, InterleaveLower(units, hn::BitCast(units, a), hn::BitCast(units, b)));
  high = hn::BitCast(tag, InterleaveUpper(units, hn::BitCast(units, a), hn::BitCast(units, b)));
}

/// Within each 128-bit block, lane i of vector j changes places with lane j of vector i.
template <typename Tag>
HWY_INLINE void transpose_blocks(Tag tag, std::array<hn::Vec<Tag>, 8>& vectors) {
  std::array<hn::Vec<Tag>, 8> a;
  std::array<hn::Vec<Tag>, 8> b;
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) zip<std::int16_t>(tag, vectors[2 * i], vectors[2 * i + 1], a[i], a[i + 4]);
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) zip<std::int32_t>(tag, a[2 * i], a[2 * i + 1], b[i], b[i + 4]);
  zip<std::int64_t>(tag, b[0], b[1], vectors[0], vectors[1]);
  zip<std::int64_t>(tag, b[4], b[5], vectors[2], vectors[3]);
  zip<std::int64_t>(tag, b[2], b[3], vectors[4], vectors[5]);
  zip<std::int64_t>(tag, b[6], b[7], vectors[6], vectors[7]);
}

/// Lane i of vector j is `runs[i][offset + j]`.
HWY_INLINE std::array<Int16Vector, 8> load_transposed(const std::int16_t* const* runs, int offset) {
  std::array<Int16Vector, 8> vectors;
#if HWY_TARGET == HWY_SCALAR
  for (int j = 0; j < 8; ++j) vectors[j] = hn::Set(Int16Tag(), runs[0][offset + j]);
#else
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) vectors[i] = load_blocks(Int16Tag(), runs + i, offset);
  transpose_blocks(Int16Tag(), vectors);
#endif
  return vectors;
}

/// Parts the lanes of `first` followed by `second` into those at even and those at odd places.
HWY_INLINE void unzip(Int16Vector first, Int16Vector second, Int16Vector& even, Int16Vector& odd) {
#if HWY_TARGET == HWY_SCALAR
  even = first;
  odd = second;
#elif HWY_TARGET == HWY_AVX2
  // Highway's own ends with a permutation of 64-bit lanes, which is slow on Zen.
  const Int16Tag tag;
  alignas(16) static constexpr std::array<std::int16_t, 8> places = {place_of_8(0), place_of_8(2), place_of_8(4),
                                                                     place_of_8(6), place_of_8(1), place_of_8(3),
                                                                     place_of_8(5), place_of_8(7)};
  const Int16Vector order = hn::LoadDup128(tag, places.data());
  zip<std::int64_t>(tag, hn::TableLookupBytes(hn::ConcatLowerLower(tag, second, first), order),
                    hn::TableLookupBytes(hn::ConcatUpperUpper(tag, second, first), order), even, odd);
#else
  even = hn::ConcatEven(Int16Tag(), second, first);
  odd = hn::ConcatOdd(Int16Tag(), second, first);
#endif
}

/// Highway's LoadInterleaved2 for floats. With AVX2 that one takes two permutations of 64-bit lanes.
template <typename Tag>
HWY_INLINE void load_unzipped(Tag tag, const float* from, hn::Vec<Tag>& even, hn::Vec<Tag>& odd) {
#if HWY_TARGET == HWY_AVX2
  const auto first = hn::ConcatUpperLower(tag, hn::LoadDup128(tag, from + 8), hn::LoadDup128(tag, from));
  const auto second = hn::ConcatUpperLower(tag, hn::LoadDup128(tag, from + 12), hn::LoadDup128(tag, from + 4));
  even = {_mm256_shuffle_ps(first.raw, second.raw, 0x88)};
  odd = {_mm256_shuffle_ps(first.raw, second.raw, 0xdd)};
#else
  hn::LoadInterleaved2(tag, from, even, odd);
#endif
}

/// Negates the lanes in which `sign` is negative. Where that is zero, `value` must be too.
HWY_INLINE Int16Vector with_sign_of(Int16Vector sign, Int16Vector value) {
#if HWY_TARGET == HWY_AVX2
  return {_mm256_sign_epi16(value.raw, sign.raw)};
#else
  return hn::IfThenElse(sign < hn::Zero(Int16Tag()), hn::Neg(value), value);
#endif
}

/// Swaps the two bytes of each lane.
HWY_INLINE Int16Vector swap_bytes(Int16Vector words) {
#if HWY_TARGET == HWY_SCALAR
  return hn::Set(Int16Tag(), static_cast<std::int16_t>(__builtin_bswap16(words.raw)));
#else
  alignas(16) static constexpr std::array<std::int16_t, 8> order = {0x0001, 0x0203, 0x0405, 0x0607,
                                                                    0x0809, 0x0a0b, 0x0c0d, 0x0e0f};
  return hn::TableLookupBytes(words, hn::LoadDup128(Int16Tag(), order.data()));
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

/// Whether this instruction set has a carry-less multiplication, rather than a slow emulation or none.
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_SSSE3 || HWY_TARGET == HWY_EMU128
template <typename Tag>
inline constexpr bool carryless_multiply = false;
#else
template <typename Tag>
inline constexpr bool carryless_multiply = true;
#endif

/// Whether this processor has it too. On ARM it is an option, which a Raspberry Pi 4 lacks.
HWY_INLINE bool processor_multiplies_carryless() {
#if HWY_ARCH_ARM_A64
  static const bool has_it = (getauxval(AT_HWCAP) & HWCAP_PMULL) != 0;
  return has_it;
#else
  return true;
#endif
}

/// For each 128-bit block, the carry-less product of the lower halves plus that of the upper halves.
template <typename Vector>
HWY_INLINE Vector sum_of_carryless_products(Vector a, Vector b) {
#if HWY_ARCH_ARM_A64
  // Highway would emulate these unless the whole program were compiled for processors that have them.
  uint64x2_t lower;
  uint64x2_t upper;
  asm(".arch_extension crypto\n"
      "pmull %0.1q, %2.1d, %3.1d\n"
      "pmull2 %1.1q, %2.2d, %3.2d"
      : "=&w"(lower), "=w"(upper)
      : "w"(a.raw), "w"(b.raw));
  return Vector(veorq_u64(lower, upper));
#else
  return CLMulLower(a, b) ^ CLMulUpper(a, b);
#endif
}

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
