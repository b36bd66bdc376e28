#include "coding/turbo_encoder.hpp"

#include <algorithm>

#include "coding/bits.hpp"
#include "coding/turbo_interleaver.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/turbo_encoder.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

void interleave(const TurboInterleaver& interleaver, const WindowBits& bits, WindowBits& interleaved) {
  const simd::Int16Tag tag;
  for (int lane = 0; lane < interleaver.windows; lane += simd::int16_lanes) {
    for (int first = 0; first < interleaver.rows; first += 16) {
      const int count = std::min(16, interleaver.rows - first);
      auto word = hn::Zero(tag);
      for (int row = first; row < first + count; ++row) {
        const int source = interleaver.source_row[row];
        const auto words = simd::look_up_32(bits[source / 16].data(), &interleaver.source_lanes[row][lane]);
        word = hn::Sub(hn::Add(word, word), hn::ShiftRight<15>(hn::ShiftLeftSame(words, source % 16)));
      }
      hn::Store(hn::ShiftLeftSame(word, 16 - count), tag, &interleaved[first / 16][lane]);
    }
  }
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {
namespace {

HWY_EXPORT(interleave);

/// A stream of words, delayed by 1 to 63 bits.
constexpr std::uint64_t delayed(std::uint64_t word, std::uint64_t previous, int delay) {
  return word >> delay | previous << (64 - delay);
}

/// One constituent encoder, 64 bits at a time. Returns x and z of the three steps that end it (5.1.3.2.2), in turn.
std::array<Bit, 6> encode_constituent(const Byte* input, int k, Byte* parity) {
  // Dividing by g0 = 1 + D^2 + D^3 is multiplying by 1 + D^2 + D^3 + D^4 and dividing by 1 + D^7.
  constexpr std::uint64_t every_seventh_bit = 0x0204081020408102;
  std::uint64_t previous_input = 0;
  std::uint64_t previous = 0;  // What entered the shift register.
  for (int i = 0; i < k / 8; i += 8) {
    const std::uint64_t c = load_word(input + i);
    std::uint64_t a = c ^ delayed(c, previous_input, 2) ^ delayed(c, previous_input, 3) ^ delayed(c, previous_input, 4);
    a ^= a >> 7;
    a ^= a >> 14;
    a ^= a >> 28;
    a ^= a >> 56;
    const std::uint64_t carried = previous & 0x7f;
    a ^= carried * every_seventh_bit ^ carried >> 6;
    store_word(a ^ delayed(a, previous, 1) ^ delayed(a, previous, 3), parity + i);
    previous_input = c;
    previous = a;
  }

  std::array<Bit, 6> tail{};
  unsigned state = previous >> (-k & 63) & 7;  // The newest bit lowest.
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
