#include "l1/coding/turbo_rate_matching.hpp"

#include <algorithm>
#include <cassert>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/turbo_rate_matching.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

// Table 5.1.4-1. It is its own inverse.
constexpr std::array<int, 32> column_order = {0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30,
                                              1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31};

/// Bits of w that follow each other within one column and are not NULL.
struct Run {
  bool parity;   ///< The rows of a parity column come from d(1) and d(2) in turn.
  int column;    ///< Before the permutation.
  int row;       ///< Of the first bit.
  int position;  ///< In w.
  int length;
  int sent;  ///< The bits of e before it.
};

/// Visits the runs that make up `count` bits of e (5.1.4.1.2).
template <typename Visit>
HWY_INLINE void for_each_run(const CircularBuffer& buffer, int count, Visit visit) {
  const int r = buffer.rows();
  // Any N_cb of the standard holds the systematic bits. Were it all NULL, the walk below would not end.
  const int n_cb = std::clamp(buffer.limit.value_or(buffer.size()), 32 * r, buffer.size());
  const int k_0 = r * (2 * ((n_cb + 8 * r - 1) / (8 * r)) * buffer.redundancy_version + 2);
  const int dummies = buffer.dummy_bits();
  const int nulls = dummies + buffer.filler_bits;

  int position = k_0 % n_cb;
  int column = position < 32 * r ? position / r : 32 + (position - 32 * r) / (2 * r);  // Of all 64.
  for (int sent = 0; sent < count;) {
    const bool parity = column >= 32;
    const int start = parity ? (2 * column - 32) * r : column * r;
    const int source = column_order[column % 32];
    const auto emit = [&](int begin_row, int end_row) HWY_ATTR {
      const int begin = std::max(position, start + begin_row);
      const int length = std::min(std::min(n_cb, start + end_row) - begin, count - sent);
      if (length <= 0) return;
      visit(Run{parity, source, begin - start, begin, length, sent});
      sent += length;
    };

    const int null_rows = (nulls - source + 31) / 32;
    const int height = parity ? 2 * r : r;
    if (parity) {
      // d(2) has no filler bits. It is read one place further on, so that its very last bit is the first dummy bit.
      for (int row = source + 1 < dummies ? 1 : 0; row < null_rows; ++row) emit(2 * row + 1, 2 * row + 2);
    }
    emit(parity ? 2 * null_rows : null_rows, column == 63 ? height - 1 : height);

    position = start + height;
    ++column;
    if (position >= n_cb) position = column = 0;
  }
}

using ByteTag = hn::CappedTag<Byte, 64>;
using RowBytes = std::array<hn::Vec<ByteTag>, 4>;

/// Four bytes of each of several rows, a row to a lane.
HWY_INLINE RowBytes load_rows(const Byte* from) {
  RowBytes bytes;
  hn::LoadInterleaved4(ByteTag(), from, bytes[0], bytes[1], bytes[2], bytes[3]);
  return bytes;
}

// With the same byte of every row side by side, one test of a vector reads that many bits of a column. N_D is 4 modulo
// 8, so the rows begin in the middle of a byte, and their last four columns lie in the first byte of the next row.
HWY_FLATTEN void rate_match(const CircularBuffer& buffer, const TurboCodeword& codeword, int count, PackedBits& coded) {
  const ByteTag tag;
  constexpr int lanes = hn::MaxLanes(tag);
  constexpr int margin = 64;
  constexpr int height = TurboCodeword::readable_bytes / 4;
  alignas(64) std::array<std::array<Byte, margin + height + margin>, 4> systematic;
  alignas(64) std::array<std::array<Byte, margin + 2 * height + margin>, 4> parity;
  for (int row = 0; row <= buffer.rows(); row += lanes) {
    const int byte = 4 * row + (-buffer.dummy_bits() >> 3);
    alignas(64) std::array<Byte, 4 * lanes> later;  // d(2) is read one place further on.
#pragma GCC unroll 4
    for (int i = 0; i < 4 * lanes; i += lanes) {
      const auto own = hn::LoadU(tag, codeword.stream(2) + byte + i);
      hn::Store(hn::Add(own, own) | hn::ShiftRight<7>(hn::LoadU(tag, codeword.stream(2) + byte + i + 1)), tag,
                &later[i]);
    }
    const std::array d = {load_rows(codeword.stream(0) + byte), load_rows(codeword.stream(1) + byte),
                          load_rows(later.data())};
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i) {
      hn::StoreU(d[0][i], tag, &systematic[i][margin + row]);
      hn::StoreInterleaved2(d[1][i], d[2][i], tag, &parity[i][margin + 2 * row]);
    }
  }

  PackedBits::Appender e(coded);
  for_each_run(CircularBuffer(buffer), count, [&](const Run& run) HWY_ATTR {
    const unsigned bit = run.column + 4;
    const Byte* from =
        (run.parity ? &parity[bit / 8 % 4][bit / 32 * 2] : &systematic[bit / 8 % 4][bit / 32]) + margin + run.row;
    const auto column = hn::Set(tag, 0x80 >> bit % 8);
    e.put_run<64>(run.length, [&](int first) HWY_ATTR {
      std::uint64_t bits = 0;
#pragma GCC unroll 4
      for (int i = 0; i < 64; i += lanes) {
        bits |= simd::bits_from_mask(tag, hn::TestBit(hn::LoadU(tag, from + first + i), column)) << i;
      }
      return bits;
    });
  });
}

void combine(const CircularBuffer& buffer, std::span<const Llr> received, std::span<Llr> stored) {
  const simd::Int16Tag tag;
  const int count = std::ssize(received);
  for_each_run(buffer, count, [&](const Run& run) HWY_ATTR {
    const Llr* from = &received[run.sent];
    Llr* to = &stored[run.position];
    const int by_vectors = std::min(run.length, count - run.sent - simd::int16_lanes + 1);
    int i = 0;
    for (; i < by_vectors; i += simd::int16_lanes) {
      const auto fresh =
          hn::IfThenElseZero(hn::FirstN(tag, std::min(run.length - i, simd::int16_lanes)), hn::LoadU(tag, from + i));
      hn::StoreU(hn::SaturatedAdd(hn::LoadU(tag, to + i), fresh), tag, to + i);
    }
    for (; i < run.length; ++i) to[i] = std::clamp(to[i] + from[i], INT16_MIN, INT16_MAX);
  });
}

SoftColumns columns_of(const CircularBuffer& buffer, std::span<const Llr> stored) {
  SoftColumns columns;
  for (int i = 0; i < 32; ++i) {
    columns.systematic[i] = &stored[column_order[i] * buffer.rows()];
    columns.parity[i] = &stored[(32 + 2 * column_order[i]) * buffer.rows()];
  }
  return columns;
}

/// No bit is repeated, and there are no filler bits.
void plan_columns(ColumnFinder::Plan& plan) {
  constexpr int margin = 2 * max_windows;
  plan.is_received.fill(false);
  plan.places.fill(ColumnFinder::unsent_place);
  plan.copies.clear();
  const int rows = plan.buffer.rows();
  const int dummies = plan.buffer.dummy_bits();
  std::array<bool, 64> is_begun{};
  for_each_run(plan.buffer, plan.count, [&](const Run& run) HWY_ATTR {
    const int column = (run.parity ? 32 : 0) + run.column;
    const int streams = run.parity ? 2 : 1;
    const bool is_first = !std::exchange(is_begun[column], true);
    const bool whole = run.row <= (run.column < dummies ? streams : 0) && run.row + run.length == streams * rows;
    const bool in_place = whole && is_first && run.sent >= streams && run.sent + run.length + margin <= plan.count;
    plan.places[column] = (in_place ? run.sent : run.position) - run.row;
    const bool has_zeros = !is_first && !plan.is_received[column];
    plan.is_received[column] = in_place;
    if (in_place) return;
    plan.copies.push_back({plan.places[column], has_zeros ? 0 : streams * rows, run.row, run.sent, run.length});
  });
}

/// Undoes a sub-block interleaver: the even rows of 32 columns go to `even` and the odd rows to `odd`, `stride` apart.
HWY_INLINE void read_rows(const std::array<const Llr*, 32>& columns, int height, Llr* even, Llr* odd, int stride) {
  for (int lane = 0; lane < 32; lane += simd::int16_lanes) {
    for (int row = 0; row < height; row += 8) {
      const auto vectors = simd::load_transposed(&columns[lane], row);
#pragma GCC unroll 8
      for (int i = 0; i < 8; ++i) {
        hn::StoreU(vectors[i], simd::Int16Tag(), (i % 2 == 0 ? even : odd) + (row + i) / 2 * stride + lane);
      }
    }
  }
}

void separate_streams(const CircularBuffer& buffer, const SoftColumns& columns, TurboSoftBits& streams) {
  const int rows = buffer.rows();
  const auto y = [&](int i) { return streams.stream(i) - buffer.dummy_bits(); };
  read_rows(columns.systematic, rows, y(0), y(0) + 32, 64);
  read_rows(columns.parity, 2 * rows, y(1), y(2) + 1, 32);
  for (const int i : {0, 1}) std::fill_n(streams.stream(i), buffer.filler_bits, INT16_MAX);
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {

HWY_EXPORT(rate_match);
HWY_EXPORT(combine);
HWY_EXPORT(columns_of);
HWY_EXPORT(plan_columns);
HWY_EXPORT(separate_streams);

void rate_match(const CircularBuffer& buffer, const TurboCodeword& codeword, int count, PackedBits& coded) {
  assert(coded.size() + count <= coded.capacity());
  HWY_DYNAMIC_DISPATCH(rate_match)(buffer, codeword, count, coded);
}

void combine(const CircularBuffer& buffer, std::span<const Llr> received, std::span<Llr> stored) {
  assert(std::ssize(stored) >= buffer.storage());
  HWY_DYNAMIC_DISPATCH(combine)(buffer, received, stored);
}

SoftColumns columns_of(const CircularBuffer& buffer, std::span<const Llr> stored) {
  assert(std::ssize(stored) >= buffer.storage());
  return HWY_DYNAMIC_DISPATCH(columns_of)(buffer, stored);
}

const ColumnFinder::Plan& ColumnFinder::plan_for(const CircularBuffer& buffer, int count) {
  for (const Plan& plan : plans_) {
    if (plan.count == count && plan.buffer == buffer) return plan;
  }
  newer_ = 1 - newer_;
  Plan& plan = plans_[newer_];
  plan.buffer = buffer;
  plan.count = count;
  HWY_DYNAMIC_DISPATCH(plan_columns)(plan);
  return plan;
}

SoftColumns ColumnFinder::find(const CircularBuffer& buffer, std::span<const Llr> received) {
  const int count = std::ssize(received);
  const bool may_repeat = count > std::min(buffer.size(), buffer.limit.value_or(buffer.size())) - 3 * 32;
  if (may_repeat || buffer.filler_bits > 0) {
    std::fill_n(scratch_.begin(), buffer.storage(), 0);
    combine(buffer, received, scratch_);
    return columns_of(buffer, scratch_);
  }

  const Plan& plan = plan_for(buffer, count);
  for (const Plan::Copy& copy : plan.copies) {
    std::fill_n(&scratch_[copy.column_begin], copy.zeros, 0);
    std::copy_n(&received[copy.sent], copy.length, &scratch_[copy.column_begin + copy.row]);
  }
  const std::array<const Llr*, 2> homes = {scratch_.data(), received.data()};
  const auto place = [&](int column) { return homes[plan.is_received[column] ? 1 : 0] + plan.places[column]; };
  SoftColumns columns;
  for (int i = 0; i < 32; ++i) {
    columns.systematic[i] = place(i);
    columns.parity[i] = place(32 + i);
  }
  return columns;
}

void separate_streams(const CircularBuffer& buffer, const SoftColumns& columns, TurboSoftBits& streams) {
  HWY_DYNAMIC_DISPATCH(separate_streams)(buffer, columns, streams);
}

}  // namespace lte_relay::coding
#endif
