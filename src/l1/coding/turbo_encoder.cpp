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
#include "l1/coding/byte_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

// With eight rows to a byte, all windows fit one vector of AVX2.
HWY_FLATTEN void interleave(const TurboInterleaver& interleaver, const WindowBits& bits, WindowBits& interleaved) {
  const UnsignedTag tag;
  const int rows = interleaver.rows;
  const std::uint8_t* const source_row = interleaver.source_row.data();
  const TurboInterleaver::Lanes* const source_lanes = interleaver.source_lanes.data();
  std::array<WindowRow<Byte>, max_rows / 8> bytes;
  for (int i = 0; 16 * i < rows; ++i) {
    for (int lane = 0; lane < max_windows; lane += byte_lanes) {
      Unsigneds early;
      Unsigneds late;
      hn::LoadInterleaved2(tag, reinterpret_cast<const Byte*>(&bits[i][lane]), late, early);
      hn::Store(early, tag, &bytes[2 * i][lane]);
      hn::Store(late, tag, &bytes[2 * i + 1][lane]);
    }
  }
  alignas(32) static constexpr auto bit_of_row = [] {
    std::array<WindowRow<Byte>, 8> masks{};
    for (int i = 0; i < 8; ++i) masks[i].fill(128 >> i);
    return masks;
  }();
  for (int lane = 0; lane < interleaver.windows; lane += byte_lanes) {
    // The mean with all ones or all zeros shifts a bit in at the top.
    const auto shift_in = [&](Unsigneds byte, std::size_t row) HWY_ATTR {
      const std::size_t source = source_row[row];
      const Unsigneds sources = pick_bytes(tag, bytes[source / 8].data(), &source_lanes[row][lane]);
      return hn::AverageRound(byte,
                              hn::VecFromMask(tag, hn::TestBit(sources, hn::Load(tag, bit_of_row[source % 8].data()))));
    };
    const auto eight_rows = [&](std::ptrdiff_t first) HWY_ATTR {
      Unsigneds byte = hn::Zero(tag);
      if (first + 8 > rows) {
        for (std::ptrdiff_t row = rows - 1; row >= first; --row) byte = shift_in(byte, row);
        return byte;
      }
#pragma GCC unroll 8
      for (int i = 7; i >= 0; --i) byte = shift_in(byte, first + i);
      return byte;
    };
    for (int i = 0; 16 * i < rows; ++i) {
      hn::StoreInterleaved2(eight_rows(16 * i + 8), eight_rows(16 * i), tag,
                            reinterpret_cast<Byte*>(&interleaved[i][lane]));
    }
  }
}

/// The filter that follows the division by 1 + D^56 (see Quotient), on words whose first bit is highest.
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

/// The input of a constituent encoder, divided by 1 + D^56.
///
/// g0 = 1 + D^2 + D^3 times (1 + D^2 + D^3 + D^4)(1 + D^7)(1 + D^14)(1 + D^28) is 1 + D^56. So the only feedback is a
/// running sum of seven bytes at a time, and a filter follows: g1 times those factors, of which g1 and the first make
/// (1 + D)(1 + D^2 + D^6).
class Quotient {
 public:
  Quotient(const Byte* input, int k) {
    Byte* const quotient = &room_[margin];
    store_word(0, quotient - 8);
    std::uint64_t sum = 0;
    for (int first = 0; first < k / 8; first += 28) {
#pragma GCC unroll 4
      for (int i = 0; i < 28; i += 7) {
        std::uint64_t word = 0;
        std::memcpy(&word, input + first + i, sizeof word);
        sum ^= word;
        std::memcpy(quotient + first + i, &sum, sizeof sum);
      }
    }
  }

  [[nodiscard]] const Byte* bytes() const { return &room_[margin]; }

 private:
  static constexpr int margin = 64;
  alignas(64) std::array<Byte, margin + max_code_block_size / 8 + margin> room_;
};

/// Ends one constituent encoder. Returns x and z of its last three steps (5.1.3.2.2), in turn.
std::array<Bit, 6> encode_constituent(const Byte* quotient, int k, Byte* parity) {
  HWY_DYNAMIC_DISPATCH(filter_parity)(quotient, k / 8, parity);

  std::uint64_t state = load_word(quotient + k / 8 - 8);  // Becomes what entered the register, the newest bit lowest.
  for (const int delay : {28, 14, 7}) state ^= state >> delay;
  state ^= state >> 2 ^ state >> 3 ^ state >> 4;
  std::array<Bit, 6> tail{};
#pragma GCC unroll 3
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

  // The two encoders take turns, so that each step's stores have ended when the next loads them.
  WindowBits bits;
  WindowBits interleaved;
  interleaver.split(codeword.stream(0), bits);
  const Quotient first(codeword.stream(0), k);
  HWY_DYNAMIC_DISPATCH(interleave)(interleaver, bits, interleaved);
  interleaver.join(interleaved, codeword.stream(2));
  const Quotient second(codeword.stream(2), k);
  const std::array tails = {encode_constituent(first.bytes(), k, codeword.stream(1)),
                            encode_constituent(second.bytes(), k, codeword.stream(2))};
  // The twelve tail bits are dealt to the streams in turn.
  for (int i = 0; i < 3; ++i) {
    codeword.stream(i)[k / 8] = tails[0][i] << 7 | tails[0][i + 3] << 6 | tails[1][i] << 5 | tails[1][i + 3] << 4;
  }
}

}  // namespace lte_relay::coding
#endif
