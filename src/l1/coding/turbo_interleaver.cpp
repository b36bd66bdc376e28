#include "l1/coding/turbo_interleaver.hpp"

#include <algorithm>
#include <cassert>

#include "l1/coding/bits.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/turbo_interleaver.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

void split_windows(const Byte* block, int windows, int rows, WindowBits& bits) {
  const simd::Int16Tag tag;
  const int count = (rows + 63) / 64;
  std::array<std::array<std::int16_t, 4 * max_windows>, max_rows / 64> words;  // 64 rows of each window in turn.
  for (int window = 0; window < windows; ++window) {
    const Byte* from = block + window * rows / 8;
    const int lead = window * rows % 8;
    for (int i = 0; i < count; ++i, from += 8) {
      const std::uint64_t word = load_word(from) << lead | from[8] >> (8 - lead);
      std::memcpy(&words[i][4 * window], &word, sizeof word);
    }
  }
  for (int i = 0; i < count; ++i) {
    for (int lane = 0; lane < windows; lane += simd::int16_lanes) {
      std::array<simd::Int16Vector, 4> parts;
      hn::LoadInterleaved4(tag, &words[i][4 * lane], parts[3], parts[2], parts[1], parts[0]);
      for (int j = 0; j < 4; ++j) hn::Store(parts[j], tag, &bits[4 * i + j][lane]);
    }
  }
}

void join_windows(const WindowBits& bits, int windows, int rows, Byte* block) {
  const simd::Int16Tag tag;
  const int count = (rows + 63) / 64;
  std::array<std::array<std::int16_t, 4 * max_windows>, max_rows / 64> words;  // 64 rows of each window in turn.
  for (int i = 0; i < count; ++i) {
    for (int lane = 0; lane < windows; lane += simd::int16_lanes) {
      const auto part = [&](int j) HWY_ATTR { return hn::Load(tag, &bits[4 * i + j][lane]); };
      hn::StoreInterleaved4(part(3), part(2), part(1), part(0), tag, &words[i][4 * lane]);
    }
  }
  for (int window = 0; window < windows; ++window) {
    // A window may begin within the last byte of the one before, and overwrites what that wrote beyond its end.
    Byte* to = block + window * rows / 8;
    const int lead = window * rows % 8;
    std::uint64_t carry = std::uint64_t{*to} << 56 & ~(~std::uint64_t{0} >> lead);
    for (int i = 0; i < count; ++i, to += 8) {
      std::uint64_t word = 0;
      std::memcpy(&word, &words[i][4 * window], sizeof word);
      store_word(carry | word >> lead, to);
      carry = word << (63 - lead) << 1;
    }
    if (lead + rows > 64 * count) *to = carry >> 56;
  }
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
constexpr int min_rows = 64;

TurboInterleaver make_interleaver(const QppParameters& qpp) {
  TurboInterleaver result;
  result.windows = max_windows;
  while (result.windows > 1 && qpp.k / result.windows < min_rows) result.windows /= 2;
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
