#include "coding/convolutional.hpp"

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
// many after the last.
constexpr int overlap = 48;

/// Bit s of a step tells whether the best path into state s comes from an odd state.
using Decisions = std::array<std::uint64_t, max_convolutional_bits + 2 * overlap>;

constexpr int first_bit(int k) { return (k - overlap % k) % k; }

void trace_back(const Decisions& decisions, unsigned state, std::span<Bit> bits) {
  const int k = std::ssize(bits);
  // Only the lowest six bits of `state` count. Leaving the others saves an operation in the chain from step to step.
  const auto step_back = [&](int step) { state = 2 * state + (decisions[step] >> state % states & 1); };
  for (int step = k + 2 * overlap - 1; step >= k + overlap; --step) step_back(step);
  for (int bit = k - 1; bit >= 0; --bit) {
    bits[bit] = state >> 5 & 1;
    step_back(bit + overlap);
  }
}

}  // namespace
}  // namespace lte_relay::coding
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/convolutional.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

/// The sign of each stream on the branch from state 2 j to j. Every generator has both end taps, so the other three
/// branches of that butterfly have the same signs or all the opposite ones.
alignas(64) constexpr auto signs = [] {
  std::array<std::array<std::int16_t, states / 2>, 3> table{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < states / 2; ++j) table[i][j] = 1 - 2 * (outputs[2 * j] >> i & 1);
  }
  return table;
}();

void viterbi_decode(std::span<const Llr> soft_bits, std::span<Bit> bits) {
  using Vector = simd::Int16Vector;
  constexpr int lanes = simd::int16_lanes;
  constexpr int half = states / 2 / lanes;
  const simd::Int16Tag tag;
  const int k = std::ssize(bits);

  Decisions decisions;
  std::array<Vector, 2 * half> metrics;
  for (Vector& metric : metrics) metric = hn::Zero(tag);
  for (int step = 0, bit = first_bit(k); step < k + 2 * overlap; ++step, bit = bit + 1 == k ? 0 : bit + 1) {
    std::array<Vector, 2 * half> next;
    std::uint64_t decision = 0;
#pragma GCC unroll 4
    for (int j = 0; j < half; ++j) {
      Vector branch = hn::Zero(tag);
#pragma GCC unroll 3
      for (int i = 0; i < 3; ++i) {
        branch = hn::Add(branch, hn::Mul(hn::Load(tag, &signs[i][j * lanes]), hn::Set(tag, soft_bits[i * k + bit])));
      }
      Vector even;
      Vector odd;
      simd::unzip(metrics[2 * j], metrics[2 * j + 1], even, odd);
      const auto select = [&](int to, Vector from_even, Vector from_odd) HWY_ATTR {
        next[to] = hn::Max(from_even, from_odd);
        decision |= simd::bits_from_mask(tag, hn::Gt(from_odd, from_even)) << to * lanes;
      };
      select(j, hn::Add(even, branch), hn::Sub(odd, branch));
      select(j + half, hn::Sub(even, branch), hn::Add(odd, branch));
    }
    decisions[step] = decision;
#pragma GCC unroll 8
    for (int j = 0; j < 2 * half; ++j) metrics[j] = next[j];

    // The states differ by 12 branches at most, and drift by one a step.
    static_assert((12 + 16) * 3 * max_viterbi_llr < 32768);
    if (step % 16 == 15) {
      const Vector reference = hn::Set(tag, hn::GetLane(metrics[0]));
#pragma GCC unroll 8
      for (Vector& metric : metrics) metric = hn::Sub(metric, reference);
    }
  }

  Vector best = metrics[0];
#pragma GCC unroll 8
  for (const Vector& metric : metrics) best = hn::Max(best, metric);
  best = hn::MaxOfLanes(tag, best);
  std::uint64_t best_states = 0;
#pragma GCC unroll 8
  for (int j = 0; j < 2 * half; ++j) best_states |= simd::bits_from_mask(tag, hn::Eq(metrics[j], best)) << j * lanes;
  trace_back(decisions, std::countr_zero(best_states), bits);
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
  Decisions decisions{};
  std::array<int, states> metrics{};
  for (int step = 0; step < k + 2 * overlap; ++step) {
    const auto path = [&](int taps) {
      int metric = metrics[taps % states];
      for (int i = 0; i < 3; ++i) {
        metric += (1 - 2 * (outputs[taps] >> i & 1)) * soft_bits[i * k + (first_bit(k) + step) % k];
      }
      return metric;
    };
    std::array<int, states> next{};
    for (int state = 0; state < states; ++state) {
      next[state] = std::max(path(2 * state), path(2 * state + 1));
      if (next[state] > path(2 * state)) decisions[step] |= std::uint64_t{1} << state;
    }
    metrics = next;
  }
  trace_back(decisions, std::ranges::max_element(metrics) - metrics.begin(), bits);
}

}  // namespace lte_relay::coding
#endif
