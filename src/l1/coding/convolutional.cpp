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

// A state is the shift register, with the newest bit highest. So states 2 j and 2 j + 1 lead to j and j + 32.
constexpr int states = 64;

/// Bit i of entry `64 input + state` is the output on stream i.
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

constexpr int outputs_of(Direction direction, int taps) {
  return outputs[direction == forward ? taps : reversed(taps, 7)];
}

/// For the steps after the overlap: bit s tells whether the best path into state s comes from an odd state.
using Decisions = std::array<std::uint64_t, max_convolutional_bits / 2>;

/// From the best state in the middle, out to both ends. With an odd number of bits, the forward half has one more.
void trace_back(const std::array<Decisions, 2>& decisions, unsigned state, std::span<Bit> bits) {
  const int k = std::ssize(bits);
  unsigned mirrored = reversed(state, 6);
  for (int step = (k - 1) / 2; step >= 0; --step) {
    // Only the lowest six bits of a state count. Leaving the others saves an operation in the chain of steps.
    bits[step] = state >> 5 & 1;
    state = 2 * state + (decisions[forward][step] >> state % states & 1);
    if (step == k / 2) continue;
    mirrored = 2 * mirrored + (decisions[backward][step] >> mirrored % states & 1);
    bits[k - 1 - step] = mirrored & 1;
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

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

using Vector = simd::Int16Vector;
constexpr int lanes = simd::int16_lanes;
constexpr int half = states / 2 / lanes;

/// The metric of each of the eight outputs that a step can have.
struct alignas(16) BranchMetrics : std::array<std::int16_t, 8> {};

HWY_INLINE void measure_branches(std::span<const Llr> soft_bits, BranchMetrics* branches) {
  static constexpr std::array<BranchMetrics, 3> signs = {
      {{{1, -1, 1, -1, 1, -1, 1, -1}}, {{1, 1, -1, -1, 1, 1, -1, -1}}, {{1, 1, 1, 1, -1, -1, -1, -1}}}};
  const hn::CappedTag<std::int16_t, 8> tag;
  const int k = std::ssize(soft_bits) / 3;
  for (int bit = 0; bit < k; ++bit) {
    for (std::size_t lane = 0; lane < 8; lane += hn::Lanes(tag)) {
      const auto term = [&](int i)
                            HWY_ATTR { return hn::Load(tag, &signs[i][lane]) * hn::Set(tag, soft_bits[i * k + bit]); };
      hn::Store(term(0) + term(1) + term(2), tag, &branches[bit][lane]);
    }
  }
}

/// The outputs on the branch from state 2 j to j. Every generator has both end taps, so the other three branches of
/// that butterfly have the same outputs or all the opposite ones.
alignas(64) constexpr auto butterfly_outputs = [] {
  std::array<std::array<std::int16_t, states / 2>, 2> table{};
  for (const Direction direction : {forward, backward}) {
    for (int j = 0; j < states / 2; ++j) table[direction][j] = simd::place_of_8(outputs_of(direction, 2 * j));
  }
  return table;
}();

using Metrics = std::array<Vector, 2 * half>;

/// Returns the decisions.
HWY_INLINE std::uint64_t advance(Direction direction, const BranchMetrics& branches, Metrics& metrics) {
  const simd::Int16Tag tag;
  Metrics next;
  std::uint64_t decisions = 0;
#pragma GCC unroll 4
  for (int j = 0; j < half; ++j) {
    const Vector branch = simd::look_up_8(branches.data(), hn::Load(tag, &butterfly_outputs[direction][j * lanes]));
    Vector even;
    Vector odd;
    simd::unzip(metrics[2 * j], metrics[2 * j + 1], even, odd);
    const auto select = [&](int to, Vector from_even, Vector from_odd) HWY_ATTR {
      next[to] = hn::Max(from_even, from_odd);
      decisions |= simd::bits_from_mask(tag, hn::Gt(from_odd, from_even)) << to * lanes;
    };
    select(j, even + branch, odd - branch);
    select(j + half, even - branch, odd + branch);
  }
#pragma GCC unroll 8
  for (int j = 0; j < 2 * half; ++j) metrics[j] = next[j];
  return decisions;
}

// The states differ by 12 branches at most, and drift by one a step.
constexpr int steps_between_normalisations = 24;
static_assert((12 + steps_between_normalisations) * 3 * max_viterbi_llr < 32768);
static_assert(overlap % steps_between_normalisations == 0);

HWY_INLINE void normalise(Metrics& metrics) {
  const Vector reference = hn::Set(simd::Int16Tag(), hn::GetLane(metrics[0]));
#pragma GCC unroll 8
  for (Vector& metric : metrics) metric = metric - reference;
}

HWY_INLINE int best_state(Metrics& early, Metrics& late) {
  static constexpr auto mirror = [] {
    std::array<std::uint8_t, states> table{};
    for (int state = 0; state < states; ++state) table[state] = reversed(state / 2, 5);
    return table;
  }();
  const simd::Int16Tag tag;
  normalise(early);
  normalise(late);
  alignas(64) std::array<std::int16_t, states> stored;
#pragma GCC unroll 8
  for (int j = 0; j < 2 * half; ++j) hn::Store(late[j], tag, &stored[j * lanes]);
  Vector best = hn::Zero(tag);
#pragma GCC unroll 8
  for (int j = 0; j < 2 * half; ++j) {
    const auto odd = hn::TestBit(hn::Iota(tag, j * lanes), hn::Set(tag, 1));
    early[j] = early[j] + hn::IfThenElse(odd, simd::look_up_32(&stored[states / 2], &mirror[j * lanes]),
                                         simd::look_up_32(stored.data(), &mirror[j * lanes]));
    best = hn::Max(best, early[j]);
  }
  best = hn::MaxOfLanes(tag, best);
  std::uint64_t best_states = 0;
#pragma GCC unroll 8
  for (int j = 0; j < 2 * half; ++j) best_states |= simd::bits_from_mask(tag, early[j] == best) << j * lanes;
  return std::countr_zero(best_states);
}

HWY_FLATTEN void viterbi_decode(std::span<const Llr> soft_bits, std::span<Bit> bits) {
  const int k = std::ssize(bits);
  std::array<BranchMetrics, max_convolutional_bits> branches;
  measure_branches(soft_bits, branches.data());

  Metrics early;
  Metrics late;
#pragma GCC unroll 8
  for (int j = 0; j < 2 * half; ++j) early[j] = late[j] = hn::Zero(simd::Int16Tag());
  const auto keep_in_range = [&](int step) HWY_ATTR {
    if ((step + 1) % steps_between_normalisations != 0) return;
    normalise(early);
    normalise(late);
  };
  for (int step = 0, bit = (k - overlap % k) % k; step < overlap; ++step, bit = bit + 1 == k ? 0 : bit + 1) {
    advance(forward, branches[bit], early);
    advance(backward, branches[k - 1 - bit], late);
    keep_in_range(step);
  }
  std::array<Decisions, 2> decisions;
  for (int step = 0; step < k / 2; ++step) {
    decisions[forward][step] = advance(forward, branches[step], early);
    decisions[backward][step] = advance(backward, branches[k - 1 - step], late);
    keep_in_range(step);
  }
  if (k % 2 == 1) decisions[forward][k / 2] = advance(forward, branches[k / 2], early);
  trace_back(decisions, best_state(early, late), bits);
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
    std::array<int, states> metrics{};
    for (int step = -overlap; step < (direction == forward ? k - k / 2 : k / 2); ++step) {
      const int bit = ((direction == forward ? step : -1 - step) % k + k) % k;
      const auto path = [&](int taps) {
        int metric = metrics[taps % states];
        for (int i = 0; i < 3; ++i) metric += (1 - 2 * (outputs_of(direction, taps) >> i & 1)) * soft_bits[i * k + bit];
        return metric;
      };
      std::array<int, states> next{};
      for (int state = 0; state < states; ++state) {
        next[state] = std::max(path(2 * state), path(2 * state + 1));
        if (step >= 0 && next[state] > path(2 * state)) decisions[direction][step] |= std::uint64_t{1} << state;
      }
      metrics = next;
    }
    for (int state = 0; state < states; ++state)
      totals[state] += metrics[direction == forward ? state : reversed(state, 6)];
  }
  trace_back(decisions, std::ranges::max_element(totals) - totals.begin(), bits);
}

}  // namespace lte_relay::coding
#endif
