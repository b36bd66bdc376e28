#include "l1/coding/turbo_interleaver.hpp"

#include <algorithm>
#include <cassert>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/turbo_interleaver.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

using Vector = simd::Int16Vector;
constexpr int lanes = simd::int16_lanes;

/// For each window, 2 to the power of the bits that come before it within its first byte, or of 16 less those.
template <bool Opposite>
HWY_INLINE Vector powers_of_leads(int lane, int rows) {
  alignas(16) static constexpr auto powers = [] {
    std::array<std::int16_t, 8> table{};
    for (int lead = 0; lead < 8; ++lead) table[lead] = static_cast<std::int16_t>(1 << (Opposite ? 16 - lead : lead));
    return table;
  }();
  const simd::Int16Tag tag;
  const Vector leads = ((hn::Iota(tag, 0) + hn::Set(tag, lane)) * hn::Set(tag, rows)) & hn::Set(tag, 7);
  const Vector first = hn::Set(tag, simd::place_of_8(0));
  return simd::look_up_8(powers.data(), leads * (hn::Set(tag, simd::place_of_8(1)) - first) + first);
}

/// The upper word of the pair, shifted left by the logarithm of `power`. Vectors shift each lane apart only in 32 bits.
HWY_INLINE Vector shifted(Vector upper, Vector lower, Vector power) {
  const hn::RebindToUnsigned<simd::Int16Tag> tag;
  return (upper * power) | hn::BitCast(simd::Int16Tag(), hn::MulHigh(hn::BitCast(tag, lower), hn::BitCast(tag, power)));
}

template <typename Tag>
HWY_INLINE void split_with(Tag tag, const Byte* block, int windows, int rows, WindowBits& bits) {
  if constexpr (hn::MaxLanes(Tag()) == 1) {
    bits = {};
    for (int i = 0; i < windows * rows; ++i) {
      bits[i % rows / 16][i / rows] |= (block[i / 8] >> (7 - i % 8) & 1) << (15 - i % rows % 16);
    }
  } else {
    std::array<const std::int16_t*, max_windows> starts;
    for (int window = 0; window < max_windows; ++window) {
      starts[window] = reinterpret_cast<const std::int16_t*>(block + (window < windows ? window * rows / 8 : 0));
    }
    for (int lane = 0; lane < max_windows; lane += lanes) {
      const Vector power = powers_of_leads<false>(lane, rows);
      const std::array words = {simd::load_transposed(&starts[lane], 0), simd::load_transposed(&starts[lane], 8)};
      const auto word = [&](std::size_t i) HWY_ATTR { return simd::swap_bytes(words[i / 8][i % 8]); };
#pragma GCC unroll 12
      for (std::size_t i = 0; i < bits.size(); ++i)
        hn::Store(shifted(word(i), word(i + 1), power), tag, &bits[i][lane]);
    }
  }
}

template <typename Tag>
HWY_INLINE void join_with(Tag tag, const WindowBits& bits, int windows, int rows, Byte* block) {
  if constexpr (hn::MaxLanes(Tag()) == 1) {
    std::fill_n(block, windows * rows / 8, 0);
    for (int i = 0; i < windows * rows; ++i) {
      block[i / 8] |= (bits[i % rows / 16][i / rows] >> (15 - i % rows % 16) & 1) << (7 - i % 8);
    }
  } else {
    // A window may begin within the last byte of the one before, and so is preceded by that one's last bits.
    std::array<std::int16_t, 1 + max_windows> last_bits{};
    const int last = (rows - 1) / 16;
    for (int lane = 0; lane < max_windows; lane += lanes) {
      const Vector word = hn::Load(tag, &bits[last][lane]);
      const Vector earlier = hn::Load(tag, &bits[last - 1][lane]);
      hn::StoreU(
          rows % 16 == 0 ? word : shifted(earlier, word, hn::Set(tag, static_cast<std::int16_t>(1 << rows % 16))), tag,
          &last_bits[1 + lane]);
    }
    alignas(64) std::array<std::array<WindowRow<std::int16_t>, 8>, 2> halves;  // Of a window's bytes.
    for (int lane = 0; lane < windows; lane += lanes) {
      const Vector power = powers_of_leads<true>(lane, rows);
      const Vector without_lead = hn::VecFromMask(tag, power == hn::Zero(tag));
      Vector before = hn::LoadU(tag, &last_bits[lane]);
#pragma GCC unroll 2
      for (int half = 0; half < 2; ++half) {
        std::array<Vector, 8> words;
#pragma GCC unroll 8
        for (int i = 0; i < 8; ++i) {
          const Vector word =
              8 * half + i < std::ssize(bits) ? hn::Load(tag, &bits[8 * half + i][lane]) : hn::Zero(tag);
          words[i] = simd::swap_bytes(shifted(before, word, power) | (word & without_lead));
          before = word;
        }
        simd::transpose_blocks(tag, words);
#pragma GCC unroll 8
        for (int i = 0; i < 8; ++i) hn::Store(words[i], tag, &halves[half][i][lane]);
      }
    }
    for (unsigned window = 0, first = 0; window < windows; ++window, first += rows) {
      for (const int half : {0, 1})
        std::memcpy(block + first / 8 + 16 * half, &halves[half][window % 8][window & ~7U], 16);
    }
  }
}

HWY_FLATTEN void split_windows(const Byte* block, int windows, int rows, WindowBits& bits) {
  split_with(simd::Int16Tag(), block, windows, rows, bits);
}

HWY_FLATTEN void join_windows(const WindowBits& bits, int windows, int rows, Byte* block) {
  join_with(simd::Int16Tag(), bits, windows, rows, block);
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {
namespace {

HWY_EXPORT(split_windows);
HWY_EXPORT(join_windows);

// Table 5.1.3-3.
constexpr std::array<QppParameters, 188> qpp_parameters = {
    {{40, 3, 10},      {48, 7, 12},      {56, 19, 42},     {64, 7, 16},      {72, 7, 18},      {80, 11, 20},
     {88, 5, 22},      {96, 11, 24},     {104, 7, 26},     {112, 41, 84},    {120, 103, 90},   {128, 15, 32},
     {136, 9, 34},     {144, 17, 108},   {152, 9, 38},     {160, 21, 120},   {168, 101, 84},   {176, 21, 44},
     {184, 57, 46},    {192, 23, 48},    {200, 13, 50},    {208, 27, 52},    {216, 11, 36},    {224, 27, 56},
     {232, 85, 58},    {240, 29, 60},    {248, 33, 62},    {256, 15, 32},    {264, 17, 198},   {272, 33, 68},
     {280, 103, 210},  {288, 19, 36},    {296, 19, 74},    {304, 37, 76},    {312, 19, 78},    {320, 21, 120},
     {328, 21, 82},    {336, 115, 84},   {344, 193, 86},   {352, 21, 44},    {360, 133, 90},   {368, 81, 46},
     {376, 45, 94},    {384, 23, 48},    {392, 243, 98},   {400, 151, 40},   {408, 155, 102},  {416, 25, 52},
     {424, 51, 106},   {432, 47, 72},    {440, 91, 110},   {448, 29, 168},   {456, 29, 114},   {464, 247, 58},
     {472, 29, 118},   {480, 89, 180},   {488, 91, 122},   {496, 157, 62},   {504, 55, 84},    {512, 31, 64},
     {528, 17, 66},    {544, 35, 68},    {560, 227, 420},  {576, 65, 96},    {592, 19, 74},    {608, 37, 76},
     {624, 41, 234},   {640, 39, 80},    {656, 185, 82},   {672, 43, 252},   {688, 21, 86},    {704, 155, 44},
     {720, 79, 120},   {736, 139, 92},   {752, 23, 94},    {768, 217, 48},   {784, 25, 98},    {800, 17, 80},
     {816, 127, 102},  {832, 25, 52},    {848, 239, 106},  {864, 17, 48},    {880, 137, 110},  {896, 215, 112},
     {912, 29, 114},   {928, 15, 58},    {944, 147, 118},  {960, 29, 60},    {976, 59, 122},   {992, 65, 124},
     {1008, 55, 84},   {1024, 31, 64},   {1056, 17, 66},   {1088, 171, 204}, {1120, 67, 140},  {1152, 35, 72},
     {1184, 19, 74},   {1216, 39, 76},   {1248, 19, 78},   {1280, 199, 240}, {1312, 21, 82},   {1344, 211, 252},
     {1376, 21, 86},   {1408, 43, 88},   {1440, 149, 60},  {1472, 45, 92},   {1504, 49, 846},  {1536, 71, 48},
     {1568, 13, 28},   {1600, 17, 80},   {1632, 25, 102},  {1664, 183, 104}, {1696, 55, 954},  {1728, 127, 96},
     {1760, 27, 110},  {1792, 29, 112},  {1824, 29, 114},  {1856, 57, 116},  {1888, 45, 354},  {1920, 31, 120},
     {1952, 59, 610},  {1984, 185, 124}, {2016, 113, 420}, {2048, 31, 64},   {2112, 17, 66},   {2176, 171, 136},
     {2240, 209, 420}, {2304, 253, 216}, {2368, 367, 444}, {2432, 265, 456}, {2496, 181, 468}, {2560, 39, 80},
     {2624, 27, 164},  {2688, 127, 504}, {2752, 143, 172}, {2816, 43, 88},   {2880, 29, 300},  {2944, 45, 92},
     {3008, 157, 188}, {3072, 47, 96},   {3136, 13, 28},   {3200, 111, 240}, {3264, 443, 204}, {3328, 51, 104},
     {3392, 51, 212},  {3456, 451, 192}, {3520, 257, 220}, {3584, 57, 336},  {3648, 313, 228}, {3712, 271, 232},
     {3776, 179, 236}, {3840, 331, 120}, {3904, 363, 244}, {3968, 375, 248}, {4032, 127, 168}, {4096, 31, 64},
     {4160, 33, 130},  {4224, 43, 264},  {4288, 33, 134},  {4352, 477, 408}, {4416, 35, 138},  {4480, 233, 280},
     {4544, 357, 142}, {4608, 337, 480}, {4672, 37, 146},  {4736, 71, 444},  {4800, 71, 120},  {4864, 37, 152},
     {4928, 39, 462},  {4992, 127, 234}, {5056, 39, 158},  {5120, 39, 80},   {5184, 31, 96},   {5248, 113, 902},
     {5312, 41, 166},  {5376, 251, 336}, {5440, 43, 170},  {5504, 21, 86},   {5568, 43, 174},  {5632, 45, 176},
     {5696, 45, 178},  {5760, 161, 120}, {5824, 89, 182},  {5888, 323, 184}, {5952, 47, 186},  {6016, 23, 94},
     {6080, 47, 190},  {6144, 263, 480}}};

// Shorter windows would spend most of their time on running in, and need more iterations.
constexpr int min_rows = 40;

TurboInterleaver make_interleaver(const QppParameters& qpp) {
  TurboInterleaver result;
  result.windows = max_windows;
  const auto fit = [&](int windows) { return qpp.k >= windows * min_rows && qpp.k % (2 * windows) == 0; };
  while (!fit(result.windows)) result.windows /= 2;
  result.rows = qpp.k / result.windows;
  assert(result.rows * result.windows == qpp.k && result.rows % 2 == 0);

  result.source_row.resize(result.rows);
  result.target_row.resize(result.rows);
  result.source_lanes.resize(result.rows);
  result.return_lanes.resize(result.rows);
  for (int row = 0; row < result.rows; ++row) {
    const int first = (qpp.f1 + qpp.f2 * row) * row % qpp.k;
    result.source_row[row] = first % result.rows;
    result.target_row[first % result.rows] = row;
    for (int lane = 0; lane < result.windows; ++lane) {
      // Pi(row + lane rows) - Pi(row) is this many windows.
      const int step = (qpp.f1 + qpp.f2 * (2 * row + lane * result.rows)) * lane;
      const int source = (first / result.rows + step) & (result.windows - 1);
      result.source_lanes[row][lane] = source;
      result.return_lanes[row][source] = lane;
    }
  }
  return result;
}

}  // namespace

std::span<const QppParameters> qpp_table() { return qpp_parameters; }

const TurboInterleaver& TurboInterleaver::of_size(int k) {
  static const auto all = [] {
    std::array<TurboInterleaver, qpp_parameters.size()> interleavers;
    std::ranges::transform(qpp_parameters, interleavers.begin(), make_interleaver);
    return interleavers;
  }();
  const auto* found = std::ranges::lower_bound(qpp_parameters, k, {}, &QppParameters::k);
  assert(found != qpp_parameters.end() && found->k == k);
  return all[found - qpp_parameters.begin()];
}

void TurboInterleaver::split(const Byte* block, WindowBits& bits) const {
  HWY_DYNAMIC_DISPATCH(split_windows)(block, windows, rows, bits);
}

void TurboInterleaver::join(const WindowBits& bits, Byte* block) const {
  HWY_DYNAMIC_DISPATCH(join_windows)(bits, windows, rows, block);
}

}  // namespace lte_relay::coding
#endif
