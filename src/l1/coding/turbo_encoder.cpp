#include "l1/coding/turbo_encoder.hpp"

#include <algorithm>
#include <cstring>

#include "l1/coding/bits.hpp"
#include "l1/coding/turbo_interleaver.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/turbo_encoder.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

using ByteTag = hn::CappedTag<Byte, max_windows>;
using ByteRow = std::array<Byte, max_windows>;

/// Lane i is `table[indices[i]]`.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> look_up(Tag tag, const ByteRow& table, const std::uint8_t* indices) {
  if constexpr (hn::MaxLanes(Tag()) == 1) {
    return hn::Set(tag, table[*indices]);
  } else {
    const auto index = hn::LoadU(tag, indices);
    const auto within = hn::And(index, hn::Set(tag, 15));
    return hn::IfThenElse(index == within, hn::TableLookupBytes(hn::LoadDup128(tag, table.data()), within),
                          hn::TableLookupBytes(hn::LoadDup128(tag, &table[16]), within));
  }
}

// With eight rows to a byte, all windows fit one vector of AVX2.
HWY_FLATTEN void interleave(const TurboInterleaver& interleaver, const WindowBits& bits, WindowBits& interleaved) {
  const ByteTag tag;
  constexpr int lanes = hn::MaxLanes(tag);
  const int rows = interleaver.rows;
  alignas(64) std::array<ByteRow, max_rows / 8> bytes;
  for (int i = 0; 16 * i < rows; ++i) {
    for (int lane = 0; lane < max_windows; lane += lanes) {
      hn::Vec<ByteTag> early;
      hn::Vec<ByteTag> late;
      hn::LoadInterleaved2(tag, reinterpret_cast<const Byte*>(&bits[i][lane]), late, early);
      hn::Store(early, tag, &bytes[2 * i][lane]);
      hn::Store(late, tag, &bytes[2 * i + 1][lane]);
    }
  }
  static constexpr std::array<Byte, 8> bit_of_row = {128, 64, 32, 16, 8, 4, 2, 1};
  for (int lane = 0; lane < interleaver.windows; lane += lanes) {
    const auto eight_rows = [&](int first) HWY_ATTR {
      auto byte = hn::Zero(tag);
#pragma GCC unroll 8
      for (int i = 0; i < 8; ++i) {
        if (first + i >= rows) break;
        const unsigned source = interleaver.source_row[first + i];
        const auto sources = look_up(tag, bytes[source / 8], &interleaver.source_lanes[first + i][lane]);
        const auto is_set = hn::TestBit(sources, hn::Set(tag, bit_of_row[source % 8]));
        byte = hn::Or(byte, hn::IfThenElseZero(is_set, hn::Set(tag, bit_of_row[i])));
      }
      return byte;
    };
    for (int i = 0; 16 * i < rows; ++i) {
      hn::StoreInterleaved2(eight_rows(16 * i + 8), eight_rows(16 * i), tag,
                            reinterpret_cast<Byte*>(&interleaved[i][lane]));
    }
  }
}

/// The filter that follows the division by 1 + D^56 (see encode_constituent), on words whose first bit is highest.
void filter_parity(const Byte* quotient, int bytes, Byte* parity) {
  const hn::CappedTag<std::uint64_t, 8> tag;
  const auto load = [&](int i) HWY_ATTR {
    return simd::reverse_bytes(hn::LoadU(tag, reinterpret_cast<const std::uint64_t*>(quotient + i)));
  };
  for (int i = 0; i < bytes; i += 8 * hn::MaxLanes(tag)) {
    auto previous = load(i - 8);
    auto word = load(i);
    const auto delayed = [&](int bits) HWY_ATTR {
      return hn::Xor(hn::ShiftRightSame(word, bits), hn::ShiftLeftSame(previous, 64 - bits));
    };
#pragma GCC unroll 4
    for (const int bits : {28, 14, 7, 1}) {
      word = hn::Xor(word, delayed(bits));
      previous = hn::Xor(previous, hn::ShiftRightSame(previous, bits));
    }
    word = hn::Xor(word, hn::Xor(delayed(2), delayed(6)));
    hn::StoreU(simd::reverse_bytes(word), tag, reinterpret_cast<std::uint64_t*>(parity + i));
  }
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {
namespace {

HWY_EXPORT(interleave);
HWY_EXPORT(filter_parity);

/// One constituent encoder. Returns x and z of the three steps that end it (5.1.3.2.2), in turn.
///
/// g0 = 1 + D^2 + D^3 times (1 + D^2 + D^3 + D^4)(1 + D^7)(1 + D^14)(1 + D^28) is 1 + D^56. So the only feedback is a
/// running sum of seven bytes at a time, and a filter follows: g1 times those factors, of which g1 and the first make
/// (1 + D)(1 + D^2 + D^6).
std::array<Bit, 6> encode_constituent(const Byte* input, int k, Byte* parity) {
  constexpr int margin = 64;
  alignas(64) std::array<Byte, margin + max_code_block_size / 8 + margin> room;
  Byte* const quotient = &room[margin];
  store_word(0, quotient - 8);
  std::uint64_t sum = 0;
  for (int i = 0; i < k / 8; i += 7) {
    std::uint64_t word = 0;
    std::memcpy(&word, input + i, sizeof word);
    sum ^= word;
    std::memcpy(quotient + i, &sum, sizeof sum);
  }
  HWY_DYNAMIC_DISPATCH(filter_parity)(quotient, k / 8, parity);

  std::uint64_t state = load_word(quotient + k / 8 - 8);  // Becomes what entered the register, the newest bit lowest.
  for (const int delay : {28, 14, 7}) state ^= state >> delay;
  state ^= state >> 2 ^ state >> 3 ^ state >> 4;
  std::array<Bit, 6> tail{};
  for (int step = 0; step < 3; ++step, state <<= 1) {
    tail[2 * step] = (state >> 1 ^ state >> 2) & 1;
    tail[2 * step + 1] = (state ^ state >> 2) & 1;
  }
  return tail;
}

}  // namespace

void turbo_encode(std::span<const Byte> block, TurboCodeword& codeword) {
  const int k = 8 * std::ssize(block);
  const TurboInterleaver& interleaver = TurboInterleaver::of_size(k);
  std::ranges::copy(block, codeword.stream(0));

  WindowBits bits{};
  WindowBits interleaved{};
  interleaver.split(codeword.stream(0), bits);
  HWY_DYNAMIC_DISPATCH(interleave)(interleaver, bits, interleaved);
  interleaver.join(interleaved, codeword.stream(2));

  const std::array tails = {encode_constituent(codeword.stream(0), k, codeword.stream(1)),
                            encode_constituent(codeword.stream(2), k, codeword.stream(2))};
  // The twelve tail bits are dealt to the streams in turn.
  for (int i = 0; i < 3; ++i) {
    codeword.stream(i)[k / 8] = tails[0][i] << 7 | tails[0][i + 3] << 6 | tails[1][i] << 5 | tails[1][i + 3] << 4;
  }
}

}  // namespace lte_relay::coding
#endif
