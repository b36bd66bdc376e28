#include "l1/coding/convolutional.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>

// Highway includes this file once per instruction set, and they all share this part.
#ifndef LTE_RELAY_CODING_CONVOLUTIONAL_SHARED
#define LTE_RELAY_CODING_CONVOLUTIONAL_SHARED
namespace lte_relay::coding {
namespace {

constexpr int states = 64;

/// Bit i of entry `taps` is the output on stream i, for the input and the register with the newest bit highest.
constexpr auto outputs = [] {
  constexpr std::array<unsigned, 3> generators = {0133, 0171, 0165};
  std::array<std::uint8_t, 2 * states> table{};
  for (unsigned taps = 0; taps < table.size(); ++taps) {
    for (int i = 0; i < 3; ++i) table[taps] |= (std::popcount(taps & generators[i]) & 1) << i;
  }
  return table;
}();

// The first state is unknown, so the decoder goes round the circle, from this many steps before the first bit to as
// many after the last. A step must wait for the one before, so it works from both ends at once, toward the middle.
// Read backward, the code has the same trellis with the register reversed.
constexpr int overlap = 48;
enum Direction { forward, backward };

constexpr int reversed(int value, int bits) {
  int result = 0;
  for (int i = 0; i < bits; ++i) result |= (value >> i & 1) << (bits - 1 - i);
  return result;
}

// The decoder's states have the newest bit lowest. So states j and j + 32 lead to 2 j and 2 j + 1.
constexpr int outputs_of(Direction direction, int taps) {
  return outputs[direction == forward ? reversed(taps, 7) : taps];
}

// A path's cost is the sum of the magnitudes of the soft bits that it contradicts. It saturates, and at these intervals
// the cheapest state's cost is taken from all. It is the cost of some steps before, as no step need then wait for it.
constexpr int highest_cost = 255;
constexpr int steps_between_normalisations = 8;
constexpr int steps_to_find_least = 3;
static_assert(overlap % steps_between_normalisations == 0);

constexpr bool finds_least_after(int step) {
  return (step + 1 + steps_to_find_least) % steps_between_normalisations == 0;
}
constexpr bool normalises_after(int step) { return (step + 1) % steps_between_normalisations == 0; }

/// For the steps after the overlap: bit j + 32 b tells whether the best path into state 2 j + b comes from state j.
using Decisions = std::array<std::uint64_t, max_convolutional_bits / 2>;

constexpr unsigned decision_of(unsigned state) { return state / 2 + state % 2 * 32; }

/// From the best state in the middle, out to both ends. With an odd number of bits, the forward half has one more.
void trace_back(const std::array<Decisions, 2>& decisions, unsigned state, std::span<Bit> bits) {
  const int k = std::ssize(bits);
  const auto before = [](std::uint64_t of_step, unsigned now) -> unsigned {
    return now / 2 + (~of_step >> decision_of(now) & 1) * 32;
  };
  unsigned mirrored = reversed(state, 6);
  for (int step = (k - 1) / 2; step >= 0; --step) {
    bits[step] = state % 2;
    state = before(decisions[forward][step], state);
    if (step == k / 2) continue;
    mirrored = before(decisions[backward][step], mirrored);
    bits[k - 1 - step] = mirrored / 32;
  }
}

}  // namespace
}  // namespace lte_relay::coding
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/convolutional.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"
#include "l1/coding/byte_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace simd = dsp::HWY_NAMESPACE;

/// Byte n is the cost of the outputs n.
HWY_INLINE std::uint64_t branch_costs(int first, int second, int third) {
  const std::uint64_t of_zeros = std::max(-first, 0) + std::max(-second, 0) + std::max(-third, 0);
  return of_zeros * 0x0101010101010101U + first * 0x0100010001000100U + second * 0x0101000001010000U +
         third * 0x0101010100000000U;
}

/// The outputs on the branch from state j to 2 j, and their opposites. Every generator has both end taps, so the other
/// three branches of that butterfly have the one or the other.
alignas(32) constexpr auto butterfly_outputs = [] {
  std::array<std::array<std::array<std::uint8_t, states / 2>, 2>, 2> table{};
  for (const Direction direction : {forward, backward}) {
    for (int j = 0; j < states / 2; ++j) {
      for (const int bit : {0, 1}) table[direction][bit][j] = outputs_of(direction, 2 * j + bit);
    }
  }
  return table;
}();

/// The cost of the best path into each state. `Tag` has 16 or 32 bytes.
template <typename Tag>
struct Costs {
  using Vector = hn::Vec<Tag>;
  static constexpr int lanes = hn::MaxLanes(Tag());
  static constexpr int half = states / 2 / lanes;

  HWY_INLINE Costs() {
#pragma GCC unroll 4
    for (Vector& vector : vectors) vector = hn::Zero(Tag());
  }

  /// Returns the decisions.
  HWY_INLINE std::uint64_t advance(Direction direction, std::uint64_t branches) {
    const Tag tag;
    const Vector table = hn::BitCast(tag, hn::Set(hn::Repartition<std::uint64_t, Tag>(), branches));
    std::array<Vector, 2 * half> next;
    std::uint64_t decisions = 0;
#pragma GCC unroll 2
    for (int j = 0; j < half; ++j) {
      const auto branch = [&](int bit) HWY_ATTR {
        return hn::TableLookupBytes(table, hn::Load(tag, &butterfly_outputs[direction][bit][j * lanes]));
      };
      const auto best = [&](int bit) HWY_ATTR {
        const Vector from_lower = hn::SaturatedAdd(vectors[j], branch(bit));
        const Vector cost = hn::Min(from_lower, hn::SaturatedAdd(vectors[j + half], branch(1 - bit)));
        decisions |= simd::bits_from_mask(tag, cost == from_lower) << (bit * half + j) * lanes;
        return cost;
      };
      const Vector even = best(0);
      const Vector odd = best(1);
      const Vector low = InterleaveLower(tag, even, odd);
      const Vector high = InterleaveUpper(tag, even, odd);
      next[2 * j] = lanes == 16 ? low : ConcatLowerLower(tag, high, low);
      next[2 * j + 1] = lanes == 16 ? high : ConcatUpperUpper(tag, high, low);
    }
#pragma GCC unroll 4
    for (int j = 0; j < 2 * half; ++j) vectors[j] = next[j];
    return decisions;
  }

  HWY_INLINE void find_least() {
    least = vectors[0];
#pragma GCC unroll 4
    for (int j = 1; j < 2 * half; ++j) least = hn::Min(least, vectors[j]);
    if constexpr (lanes == 32) least = hn::Min(least, SwapAdjacentBlocks(least));
#pragma GCC unroll 4
    for (int distance = 8; distance > 0; distance /= 2) {
      const Vector others = hn::Xor(hn::Iota(Tag(), 0), hn::Set(Tag(), distance)) & hn::Set(Tag(), 15);
      least = hn::Min(least, hn::TableLookupBytes(least, others));
    }
  }

  HWY_INLINE void subtract_least() {
#pragma GCC unroll 4
    for (Vector& vector : vectors) vector = vector - least;
  }

  HWY_INLINE void keep_in_range(int step) {
    if (finds_least_after(step)) find_least();
    if (normalises_after(step)) subtract_least();
  }

  HWY_INLINE void normalise() {
    find_least();
    subtract_least();
  }

  /// The first state that is the cheapest, with the costs of the other direction added.
  HWY_INLINE int best_state(const Costs& late) {
    static constexpr auto mirror = [] {
      std::array<std::uint8_t, states> table{};
      for (int state = 0; state < states; ++state) table[state] = reversed(state / 2, 5);
      return table;
    }();
    const Tag tag;
    alignas(32) std::array<std::uint8_t, states> stored;
#pragma GCC unroll 4
    for (int j = 0; j < 2 * half; ++j) hn::Store(late.vectors[j], tag, &stored[j * lanes]);
#pragma GCC unroll 4
    for (int j = 0; j < 2 * half; ++j) {
      vectors[j] = hn::SaturatedAdd(vectors[j], hn::OddEven(pick_bytes(tag, &stored[states / 2], &mirror[j * lanes]),
                                                            pick_bytes(tag, stored.data(), &mirror[j * lanes])));
    }
    normalise();
    std::uint64_t best_states = 0;
#pragma GCC unroll 4
    for (int j = 0; j < 2 * half; ++j)
      best_states |= simd::bits_from_mask(tag, vectors[j] == hn::Zero(tag)) << j * lanes;
    return std::countr_zero(best_states);
  }

  std::array<Vector, 2 * half> vectors;
  Vector least = hn::Zero(Tag());
};

template <typename Tag>
HWY_INLINE void decode_with(Tag /*tag*/, std::span<const Llr> soft_bits, std::span<Bit> bits) {
  if constexpr (hn::MaxLanes(Tag()) == 1) {
    plain::viterbi_decode(soft_bits, bits);
  } else {
    const int k = std::ssize(bits);
    std::array<std::uint64_t, max_convolutional_bits> branches;
    for (int bit = 0; bit < k; ++bit)
      branches[bit] = branch_costs(soft_bits[bit], soft_bits[k + bit], soft_bits[2 * k + bit]);

    Costs<Tag> early;
    Costs<Tag> late;
    const auto keep_in_range = [&](int step) HWY_ATTR {
      early.keep_in_range(step);
      late.keep_in_range(step);
    };
    for (int step = 0, bit = (k - overlap % k) % k; step < overlap; ++step, bit = bit + 1 == k ? 0 : bit + 1) {
      early.advance(forward, branches[bit]);
      late.advance(backward, branches[k - 1 - bit]);
      keep_in_range(step);
    }
    std::array<Decisions, 2> decisions;
    for (int step = 0; step < k / 2; ++step) {
      decisions[forward][step] = early.advance(forward, branches[step]);
      decisions[backward][step] = late.advance(backward, branches[k - 1 - step]);
      keep_in_range(step);
    }
    if (k % 2 == 1) decisions[forward][k / 2] = early.advance(forward, branches[k / 2]);
    early.normalise();
    late.normalise();
    trace_back(decisions, early.best_state(late), bits);
  }
}

HWY_FLATTEN void viterbi_decode(std::span<const Llr> soft_bits, std::span<Bit> bits) {
  decode_with(UnsignedTag(), soft_bits, bits);
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {

void convolutional_encode(std::span<const Bit> bits, std::span<Bit> coded) {
  const int k = std::ssize(bits);
  assert(k >= 6 && std::ssize(coded) == 3 * k);
  unsigned taps = 0;
  for (const Bit bit : bits.last(6)) taps = taps >> 1 | bit << 6;
  for (int n = 0; n < k; ++n) {
    taps = taps >> 1 | bits[n] << 6;
    for (int i = 0; i < 3; ++i) coded[i * k + n] = outputs[taps] >> i & 1;
  }
}

HWY_EXPORT(viterbi_decode);

void viterbi_decode(std::span<const Llr> soft_bits, std::span<Bit> bits) {
  assert(!bits.empty() && bits.size() <= max_convolutional_bits && soft_bits.size() == 3 * bits.size());
  HWY_DYNAMIC_DISPATCH(viterbi_decode)(soft_bits, bits);
}

void plain::viterbi_decode(std::span<const Llr> soft_bits, std::span<Bit> bits) {
  const int k = std::ssize(bits);
  std::array<Decisions, 2> decisions{};
  std::array<int, states> totals{};
  for (const Direction direction : {forward, backward}) {
    std::array<int, states> costs{};
    int least = 0;
    const int steps = direction == forward ? k - k / 2 : k / 2;
    for (int step = -overlap; step < steps; ++step) {
      const int bit = ((direction == forward ? step : -1 - step) % k + k) % k;
      const auto path = [&](int taps) {
        int cost = costs[taps / 2];
        for (int i = 0; i < 3; ++i)
          cost += std::max((2 * (outputs_of(direction, taps) >> i & 1) - 1) * soft_bits[i * k + bit], 0);
        return std::min(cost, highest_cost);
      };
      std::array<int, states> next{};
      for (int state = 0; state < states; ++state) {
        next[state] = std::min(path(state), path(state + states));
        if (step >= 0 && next[state] == path(state))
          decisions[direction][step] |= std::uint64_t{1} << decision_of(state);
      }
      const bool is_last = step + 1 == steps;
      if (finds_least_after(step) || is_last) least = std::ranges::min(next);
      for (int state = 0; state < states; ++state)
        costs[state] = next[state] - (normalises_after(step) || is_last ? least : 0);
    }
    for (int state = 0; state < states; ++state) {
      totals[state] = std::min(totals[state] + costs[direction == forward ? state : reversed(state, 6)], highest_cost);
    }
  }
  trace_back(decisions, std::ranges::min_element(totals) - totals.begin(), bits);
}

}  // namespace lte_relay::coding
#endif
