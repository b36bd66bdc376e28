#include "l1/coding/clean_block.hpp"

#include <algorithm>
#include <cassert>
#include <cstring>

#include "l1/coding/bits.hpp"

// Highway includes this file once per instruction set, and they all share this part.
#ifndef LTE_RELAY_CODING_CLEAN_BLOCK_SHARED
#define LTE_RELAY_CODING_CLEAN_BLOCK_SHARED
namespace lte_relay::coding {
namespace {

/// Takes the encoder a step on by what was heard in a column, and returns the bit that went in.
constexpr int follow_encoder(int column, int heard, int& state) {
  const int bit = column % 16 == 0 ? heard ^ turbo_branch(state, 0).parity : heard;
  state = turbo_branch(state, bit).next;
  return bit;
}

/// The state after half a row, which is a word with the first column highest. It is linear in both.
constexpr int after_word(int state, int word) {
  for (int column = 0; column < 16; ++column) follow_encoder(column, word >> (15 - column) & 1, state);
  return state;
}

constexpr int after_silent_row(int state) { return after_word(after_word(state, 0), 0); }

}  // namespace
}  // namespace lte_relay::coding
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/clean_block.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

using Vector = simd::Int16Vector;
constexpr int lanes = simd::int16_lanes;
constexpr hn::RebindToUnsigned<simd::Int16Tag> unsigned_tag;

/// A value for each row of the sub-block interleaver, with room for whole vectors.
struct alignas(64) ByRow : std::array<std::int16_t, max_rows + max_windows> {};

HWY_INLINE Vector shift_right(Vector words, int bits) {
  return hn::BitCast(simd::Int16Tag(), hn::ShiftRightSame(hn::BitCast(unsigned_tag, words), bits));
}

/// Makes a word of each row of 16 columns from `first` on, the first column highest. That one is of parity bits.
HWY_INLINE bool decide_columns(const SoftColumns& columns, int first, int rows, ByRow& words) {
  const simd::Int16Tag tag;
  for (int row = 0; row < rows; row += lanes) {
    const Llr* pairs = columns.parity[first] + 2 * row;
    Vector parity;
    Vector of_second_encoder;
    simd::unzip(hn::LoadU(tag, pairs), hn::LoadU(tag, pairs + lanes), parity, of_second_encoder);
    auto word = hn::Zero(unsigned_tag);
    Vector weakest = hn::Set(tag, weakest_clean_llr);
#pragma GCC unroll 16
    for (int i = 15; i >= 0; --i) {
      const Vector soft_bit = i == 0 ? parity : hn::LoadU(tag, columns.systematic[first + i] + row);
      word = hn::AverageRound(word, hn::BitCast(unsigned_tag, hn::ShiftRight<15>(soft_bit)));  // Shifts the sign in.
      weakest = hn::Min(weakest, hn::Abs(soft_bit));
    }
    const auto counted = hn::AndNot(hn::FirstN(tag, row == 0 ? 1 : 0), hn::FirstN(tag, rows - row));
    if (!hn::AllFalse(tag, hn::And(counted, weakest < hn::Set(tag, weakest_clean_llr)))) return false;
    hn::Store(hn::BitCast(tag, word), tag, &words[row]);
  }
  return true;
}

// A lane holds a state times this, which is nearly what look_up_8() takes and still adds like the state itself.
constexpr int state_unit = simd::place_of_8(1) - simd::place_of_8(0);

template <int (*Function)(int)>
HWY_INLINE Vector of_state(Vector states) {
  alignas(16) static constexpr auto table = [] {
    std::array<std::int16_t, turbo_states> values{};
    for (int state = 0; state < turbo_states; ++state) values[state] = static_cast<std::int16_t>(Function(state));
    return values;
  }();
  return simd::look_up_8(table.data(), states | hn::Set(simd::Int16Tag(), simd::place_of_8(0)));
}

constexpr int word_later(int state) { return state_unit * after_word(state, 0); }
constexpr int row_later(int state) { return state_unit * after_silent_row(state); }
constexpr int first_bit_flip(int state) { return turbo_branch(state, 0).parity << 15; }

template <int Lowest>
constexpr int after_three_bits(int bits) {
  return state_unit * after_word(0, bits << Lowest & 0x7f);
}

/// The state after each word, from state 0. Bits that lie seven apart have the same effect.
HWY_INLINE Vector effect_of(Vector words) {
  static_assert(after_word(0, 1 << 15) == after_word(0, 1 << 1), "The parity bit is no exception.");
  const simd::Int16Tag tag;
  const Vector folded = words ^ shift_right(words, 7) ^ shift_right(words, 14);
  const auto three = [&](int lowest) HWY_ATTR {
    return (shift_right(folded, lowest) & hn::Set(tag, 7)) * hn::Set(tag, state_unit);
  };
  return of_state<after_three_bits<0>>(three(0)) ^ of_state<after_three_bits<3>>(three(3)) ^
         of_state<after_three_bits<6>>(three(6));
}

/// Turns each value into the sum of all before it.
HWY_INLINE void add_up(int rows, ByRow& values) {
  std::uint64_t before = 0;
  for (int row = 0; row < rows; row += 4) {
    std::uint64_t own = 0;
    std::memcpy(&own, &values[row], sizeof own);
    std::uint64_t sums = own ^ own << 16;
    sums ^= sums << 32;
    own ^= sums ^ before;
    std::memcpy(&values[row], &own, sizeof own);
    before ^= (sums >> 48) * 0x0001000100010001;
  }
}

// Two silent rows bring any state back. So with the states of odd rows taken a silent row on, each is a plain sum of
// the effects of the rows before it, and no row waits for another.
HWY_FLATTEN bool read_clean_block(const CircularBuffer& buffer, const SoftColumns& columns, std::span<Byte> block) {
  static_assert(std::ranges::all_of(std::array{1, 2, 4},
                                    [](int state) { return after_silent_row(after_silent_row(state)) == state; }));
  if (lanes == 1) return plain::read_clean_block(buffer, columns, block);
  const simd::Int16Tag tag;
  const int rows = buffer.rows();
  const int dummies = buffer.dummy_bits();
  std::array<ByRow, 2> halves;
  for (const int i : {0, 1}) {
    if (!decide_columns(columns, 16 * i, rows, halves[i])) return false;
    halves[i][0] &= ~0U >> dummies >> (16 - 16 * i);  // Dummy bits count as zeros.
  }

  ByRow first_effects;
  ByRow states;
  for (int row = 0; row < rows; row += lanes) {
    const Vector of_first = effect_of(hn::Load(tag, &halves[0][row]));
    const Vector of_both = of_state<word_later>(of_first) ^ effect_of(hn::Load(tag, &halves[1][row]));
    hn::Store(of_first, tag, &first_effects[row]);
    hn::Store(hn::OddEven(of_both, of_state<row_later>(of_both)), tag, &states[row]);
  }
  add_up(rows, states);

  alignas(64) std::array<std::int16_t, 2 * ByRow().size() + max_windows> words;
  for (int row = 0; row < rows; row += lanes) {
    const Vector sums = hn::Load(tag, &states[row]);
    const Vector at_first = hn::OddEven(of_state<row_later>(sums), sums);
    const Vector at_second = of_state<word_later>(at_first) ^ hn::Load(tag, &first_effects[row]);
    hn::StoreInterleaved2(hn::Load(tag, &halves[0][row]) ^ of_state<first_bit_flip>(at_first),
                          hn::Load(tag, &halves[1][row]) ^ of_state<first_bit_flip>(at_second), tag, &words[2 * row]);
  }

  alignas(64) std::array<std::int16_t, 2 * ByRow().size()> bytes;
  for (int i = 0; 16 * i < buffer.k; i += lanes) {
    const std::int16_t* from = &words[i + dummies / 16];
    const Vector word = hn::ShiftLeftSame(hn::LoadU(tag, from), dummies % 16) |
                        shift_right(hn::LoadU(tag, from + 1), 16 - dummies % 16);
    hn::Store(simd::swap_bytes(word), tag, &bytes[i]);
  }
  std::memcpy(block.data(), bytes.data(), block.size());
  return true;
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {

HWY_EXPORT(read_clean_block);

bool read_clean_block(const CircularBuffer& buffer, const SoftColumns& columns, std::span<Byte> block) {
  assert(8 * std::ssize(block) == buffer.k);
  return HWY_DYNAMIC_DISPATCH(read_clean_block)(buffer, columns, block);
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
