#include "l1/coding/clean_block.hpp"

#include <algorithm>
#include <cassert>

#include "l1/coding/bits.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/clean_block.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

/// Makes a word of each row of 16 columns from `first` on, the first column highest. That one is of parity bits.
bool decide_columns(const SoftColumns& columns, int first, int rows, std::int16_t* words) {
  using Vector = simd::Int16Vector;
  const simd::Int16Tag tag;
  for (int row = 0; row < rows; row += simd::int16_lanes) {
    const Llr* pairs = columns.parity[first] + 2 * row;
    Vector parity;
    Vector of_second_encoder;
    simd::unzip(hn::LoadU(tag, pairs), hn::LoadU(tag, pairs + simd::int16_lanes), parity, of_second_encoder);
    Vector word = hn::Zero(tag);
    Vector weakest = hn::Set(tag, weakest_clean_llr);
#pragma GCC unroll 16
    for (int i = 0; i < 16; ++i) {
      const Vector soft_bit = i == 0 ? parity : hn::LoadU(tag, columns.systematic[first + i] + row);
      word = word + word - hn::ShiftRight<15>(soft_bit);
      weakest = hn::Min(weakest, hn::Abs(soft_bit));
    }
    const auto counted = hn::AndNot(hn::FirstN(tag, row == 0 ? 1 : 0), hn::FirstN(tag, rows - row));
    if (!hn::AllFalse(tag, hn::And(counted, weakest < hn::Set(tag, weakest_clean_llr)))) return false;
    hn::StoreU(word, tag, words + row);
  }
  return true;
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {
namespace {

HWY_EXPORT(decide_columns);

/// Takes the encoder a step on by what was heard in a column, and returns the bit that went in.
constexpr int follow_encoder(int column, int heard, int& state) {
  const int bit = column % 16 == 0 ? heard ^ turbo_branch(state, 0).parity : heard;
  state = turbo_branch(state, bit).next;
  return bit;
}

constexpr std::uint32_t parity_columns = 0x80008000;

/// The bits that went in at the two parity columns of a row, and in the lowest bits the state after it.
constexpr std::uint32_t follow_row(std::uint32_t row, int state) {
  std::uint32_t bits = 0;
  for (int column = 0; column < 32; ++column) bits = 2 * bits + follow_encoder(column, row >> (31 - column) & 1, state);
  return (bits & parity_columns) | state;
}

// That is linear, so it is a sum of the effects of the state and of each byte.
constexpr auto effects = [] {
  std::array<std::array<std::uint32_t, 256>, 4> table{};
  for (int i = 0; i < 4; ++i) {
    for (std::uint32_t byte = 0; byte < 256; ++byte) table[i][byte] = follow_row(byte << 8 * i, 0);
  }
  return table;
}();

// In one word, as a shift holds up the next row less than a load would. Bits 4 and 3 of an entry are the parity
// columns.
constexpr std::uint64_t state_effects = [] {
  std::uint64_t bytes = 0;
  for (int state = 0; state < turbo_states; ++state) {
    const std::uint64_t effect = follow_row(0, state);
    bytes |= (effect >> 27 | (effect >> 12 & 8) | effect % turbo_states) << 8 * state;
  }
  return bytes;
}();

}  // namespace

bool read_clean_block(const CircularBuffer& buffer, const SoftColumns& columns, std::span<Byte> block) {
  assert(8 * std::ssize(block) == buffer.k);
  constexpr int most_rows = CircularBuffer{.k = max_code_block_size}.rows();
  const int rows = buffer.rows();
  std::array<std::array<std::int16_t, most_rows + max_windows>, 2> halves;
  for (const int i : {0, 1}) {
    if (!HWY_DYNAMIC_DISPATCH(decide_columns)(columns, 16 * i, rows, halves[i].data())) return false;
  }

  // Dummy bits count as zeros. With four more ahead of them, the block begins on a byte.
  std::array<Byte, 4 * most_rows + 8> bytes;
  std::uint32_t heard_bits = ~0U >> buffer.dummy_bits();
  std::uint32_t state = 0;
  std::uint64_t recent = 0;
  for (int r = 0; r < rows; ++r, heard_bits = ~0U) {
    const std::uint32_t row = (static_cast<std::uint32_t>(halves[0][r]) << 16 | (halves[1][r] & 0xffff)) & heard_bits;
    const std::uint32_t of_state = state_effects >> 8 * state & 0xff;
    std::uint32_t of_row = 0;
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i) of_row ^= effects[i][row >> 8 * i & 0xff];
    state = (of_state ^ of_row) % turbo_states;
    recent = recent << 32 | (row & ~parity_columns) | ((of_row ^ of_state << 27 ^ of_state << 12) & parity_columns);
    store_word(recent << 28, &bytes[4 * r]);
  }
  std::copy_n(&bytes[(buffer.dummy_bits() + 4) / 8], block.size(), block.begin());
  return true;
}

bool plain::read_clean_block(const CircularBuffer& buffer, const SoftColumns& columns, std::span<Byte> block) {
  std::array<Bit, max_code_block_size + 4> bits{};
  for (int y = buffer.dummy_bits(), state = 0; y < 32 * buffer.rows(); ++y) {
    const int row = y / 32;
    const int column = y % 32;
    const Llr soft_bit = column % 16 == 0 ? columns.parity[column][2 * row] : columns.systematic[column][row];
    if (row > 0 && std::abs(soft_bit) < weakest_clean_llr) return false;
    bits[y - buffer.dummy_bits()] = follow_encoder(column, soft_bit < 0 ? 1 : 0, state);
  }
  pack_bits(std::span(bits).first(buffer.k), block);
  return true;
}

}  // namespace lte_relay::coding
#endif
