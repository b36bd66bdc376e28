#include "l1/coding/turbo_trellis.hpp"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/turbo_trellis.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

using Vector = simd::Int16Vector;
using States = std::array<Vector, turbo_states>;

/// The metric of a branch is the sum of the soft bits of those of its two bits that are 0.
struct BranchMetrics {
  Vector systematic;
  Vector parity;
  Vector both;
};

HWY_INLINE BranchMetrics load_branches(const Row& systematic, const Row& parity, int lane) {
  const Vector x = hn::Load(simd::Int16Tag(), &systematic[lane]);
  const Vector z = hn::Load(simd::Int16Tag(), &parity[lane]);
  return {x, z, hn::Add(x, z)};
}

HWY_INLINE Vector add_branch(Vector metric, const BranchMetrics& gamma, int state, int bit) {
  if (turbo_branch(state, bit).parity == 0) return hn::Add(metric, bit == 0 ? gamma.both : gamma.parity);
  return bit == 0 ? hn::Add(metric, gamma.systematic) : metric;
}

HWY_INLINE States step_forward(const States& alpha, const BranchMetrics& gamma) {
  States next;
#pragma GCC unroll 8
  for (int i = 0; i < turbo_states; ++i) {
    // States 2 n and 2 n + 1 lead to the same two states, by opposite bits.
    const int state = i & 6;
    const int bit = i & 1;
    next[turbo_branch(state, bit).next] =
        hn::Max(add_branch(alpha[state], gamma, state, bit), add_branch(alpha[state + 1], gamma, state + 1, 1 - bit));
  }
  return next;
}

HWY_INLINE States step_backward(const States& beta, const BranchMetrics& gamma) {
  States earlier;
#pragma GCC unroll 8
  for (int state = 0; state < turbo_states; ++state) {
    earlier[state] = hn::Max(add_branch(beta[turbo_branch(state, 0).next], gamma, state, 0),
                             add_branch(beta[turbo_branch(state, 1).next], gamma, state, 1));
  }
  return earlier;
}

/// Steps backward too, and returns the step's posterior soft bit. `alpha` gives the forward metric of a state.
template <typename Alpha>
HWY_INLINE Vector decide(Alpha alpha, const BranchMetrics& gamma, States& beta) {
  States earlier;
  Vector best_zero = gamma.both;
  Vector best_one = gamma.both;
#pragma GCC unroll 8
  for (int state = 0; state < turbo_states; ++state) {
    const Vector zero = add_branch(beta[turbo_branch(state, 0).next], gamma, state, 0);
    const Vector one = add_branch(beta[turbo_branch(state, 1).next], gamma, state, 1);
    earlier[state] = hn::Max(zero, one);
    best_zero = state == 0 ? alpha(state) + zero : hn::Max(best_zero, alpha(state) + zero);
    best_one = state == 0 ? alpha(state) + one : hn::Max(best_one, alpha(state) + one);
  }
#pragma GCC unroll 8
  for (int state = 0; state < turbo_states; ++state) beta[state] = earlier[state];
  return best_zero - best_one;
}

HWY_INLINE void normalise(States& metrics) {
#pragma GCC unroll 8
  for (int state = 1; state < turbo_states; ++state) metrics[state] = hn::Sub(metrics[state], metrics[0]);
  metrics[0] = hn::Zero(simd::Int16Tag());
}

// State 0 of normalised metrics is zero, so only the other seven are kept, `stride` values apart.
HWY_INLINE States load_states(const std::int16_t* from, int stride) {
  States metrics;
  metrics[0] = hn::Zero(simd::Int16Tag());
#pragma GCC unroll 8
  for (int i = 1; i < turbo_states; ++i) metrics[i] = hn::Load(simd::Int16Tag(), from + (i - 1) * stride);
  return metrics;
}

HWY_INLINE void store_states(const States& metrics, std::int16_t* to, int stride) {
#pragma GCC unroll 8
  for (int i = 1; i < turbo_states; ++i) hn::Store(metrics[i], simd::Int16Tag(), to + (i - 1) * stride);
}

// Wide vectors hold a whole row, and come with 32 registers. Narrow ones have 16, and take the windows in turns.
constexpr bool wide = simd::int16_lanes == max_windows;

/// Hands a pass's results over. Wide vectors do so row by row, while the trellis hides the wait for memory.
template <bool FromFirst>
struct Output {
  HWY_INLINE void put(int row, int lane, Vector soft_bit, Vector input) const {
    const simd::Int16Tag tag;
    hn::Store(soft_bit, tag, &posterior[row][lane]);
    Vector value = hn::Clamp(hn::MulFixedPoint15(soft_bit - input, hn::Set(tag, extrinsic_share)),
                             hn::Set(tag, -max_extrinsic_llr), hn::Set(tag, max_extrinsic_llr));
    if (FromFirst) value = value + hn::Load(tag, &channel[row][lane]);
    Row whole;
    hn::Store(value, tag, wide ? whole.data() : &waiting[row][lane]);
    if (wide) move(whole, row, 0);
  }

  /// Fills one vector of the row that this one goes to.
  HWY_INLINE void move(const Row& values, int row, int lane) const {
    const simd::Int16Tag tag;
    const int target = targets[row];
    Vector moved = simd::look_up_32(values.data(), &permutations[FromFirst ? target : row][lane]);
    if (!FromFirst) moved = moved + hn::Load(tag, &channel[target][lane]);
    hn::Store(moved, tag, &next_input[target][lane]);
  }

  Row* posterior;
  const Row* channel;
  Row* next_input;
  const std::uint8_t* targets;
  const TurboInterleaver::Lanes* permutations;
  Row* waiting;
};

// With wide vectors, forward metrics are stored for even rows alone. Working out the others again costs less than the
// cache they take.
template <bool FromFirst>
HWY_FLATTEN void run_constituent(const TrellisPass& pass, TrellisScratch& scratch) {
  constexpr int lanes = simd::int16_lanes;
  const int rows = std::ssize(pass.systematic);
  const Row* x = pass.systematic.data();
  const Row* z = pass.parity.data();
  const TurboInterleaver& interleaver = *pass.handover.interleaver;
  const Output<FromFirst> output{
      .posterior = pass.posterior.data(),
      .channel = pass.handover.channel.data(),
      .next_input = pass.handover.next_input.data(),
      .targets = (FromFirst ? interleaver.target_row : interleaver.source_row).data(),
      .permutations = (FromFirst ? interleaver.source_lanes : interleaver.return_lanes).data(),
      .waiting = scratch.handed_over.data()};
  constexpr int odd_offset = (turbo_states - 1) * lanes;
  constexpr int per_pair = odd_offset + (wide ? 0 : turbo_states * lanes);
  const simd::Int16Tag tag;

  for (int lane = 0; lane < pass.windows; lane += lanes) {
    std::int16_t* stored = scratch.forward_metrics[0].data();
    States alpha = load_states(&(*pass.forward)[1][lane], max_windows);
    for (int row = 0; row < rows; row += 2, stored += per_pair) {
      store_states(alpha, stored, lanes);
      alpha = step_forward(alpha, load_branches(x[row], z[row], lane));
#pragma GCC unroll 8
      for (int i = 0; i < (wide ? 0 : turbo_states); ++i) hn::Store(alpha[i], tag, stored + odd_offset + i * lanes);
      alpha = step_forward(alpha, load_branches(x[row + 1], z[row + 1], lane));
      normalise(alpha);
    }
    store_states(load_states(stored - run_in_rows / 2 * per_pair, lanes), &(*pass.forward)[1][lane], max_windows);

    States beta = load_states(&(*pass.backward)[1][lane], max_windows);
    for (int row = rows - 2; row >= 0; row -= 2) {
      stored -= per_pair;
      const auto even_alpha = [&](int i)
                                  HWY_ATTR { return i == 0 ? hn::Zero(tag) : hn::Load(tag, stored + (i - 1) * lanes); };
      States again;
      if (wide) again = step_forward(load_states(stored, lanes), load_branches(x[row], z[row], lane));
      const auto odd_alpha = [&](int i)
                                 HWY_ATTR { return wide ? again[i] : hn::Load(tag, stored + odd_offset + i * lanes); };
      const BranchMetrics odd = load_branches(x[row + 1], z[row + 1], lane);
      output.put(row + 1, lane, decide(odd_alpha, odd, beta), odd.systematic);
      const BranchMetrics even = load_branches(x[row], z[row], lane);
      output.put(row, lane, decide(even_alpha, even, beta), even.systematic);
      normalise(beta);
      if (row == run_in_rows) store_states(beta, &(*pass.backward)[1][lane], max_windows);
    }
  }
  for (int lane = 0; !wide && lane < pass.windows; lane += lanes) {
    for (int row = 0; row < rows; ++row) output.move(output.waiting[row], row, lane);
  }
}

void run_trellis(const TrellisPass& pass, TrellisScratch& scratch) {
  (pass.handover.from_first ? run_constituent<true> : run_constituent<false>)(pass, scratch);
}

void run_in(const TrellisPass& pass) {
  const int rows = std::ssize(pass.systematic);
  for (int lane = 0; lane < pass.windows; lane += simd::int16_lanes) {
    const auto gamma = [&](int row) HWY_ATTR { return load_branches(pass.systematic[row], pass.parity[row], lane); };
    States alpha = load_states(&(*pass.forward)[1][lane], max_windows);
    States beta = load_states(&(*pass.backward)[1][lane], max_windows);
    for (int left = run_in_rows; left > 0; left -= 2) {
      alpha = step_forward(step_forward(alpha, gamma(rows - left)), gamma(rows - left + 1));
      normalise(alpha);
      beta = step_backward(step_backward(beta, gamma(left - 1)), gamma(left - 2));
      normalise(beta);
    }
    store_states(alpha, &(*pass.forward)[1][lane], max_windows);
    store_states(beta, &(*pass.backward)[1][lane], max_windows);
  }
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {

HWY_EXPORT(run_trellis);
HWY_EXPORT(run_in);

void run_trellis(const TrellisPass& pass, TrellisScratch& scratch) { HWY_DYNAMIC_DISPATCH(run_trellis)(pass, scratch); }

void run_in(const TrellisPass& pass) { HWY_DYNAMIC_DISPATCH(run_in)(pass); }

namespace plain {
namespace {

using Metrics = std::array<int, turbo_states>;
constexpr int lowest = std::numeric_limits<int>::min();

/// One window of a pass.
struct Window {
  const TrellisPass& pass;
  int lane;

  template <typename Visit>
  void for_each_branch(int row, Visit visit) const {
    for (int state = 0; state < turbo_states; ++state) {
      for (const int bit : {0, 1}) {
        const auto [next, parity] = turbo_branch(state, bit);
        visit(state, bit, next, (1 - bit) * pass.systematic[row][lane] + (1 - parity) * pass.parity[row][lane]);
      }
    }
  }

  [[nodiscard]] Metrics step(int row, const Metrics& from, bool forward) const {
    Metrics to{};
    to.fill(lowest);
    for_each_branch(row, [&](int state, int /*bit*/, int next, int gamma) {
      int& best = to[forward ? next : state];
      best = std::max(best, from[forward ? state : next] + gamma);
    });
    return to;
  }

  void put(int row, int posterior) const {
    const auto& [interleaver, from_first, channel, next_input] = pass.handover;
    const int share = ((posterior - pass.systematic[row][lane]) * extrinsic_share + (1 << 14)) >> 15;
    const int extrinsic = std::clamp(share, -max_extrinsic_llr, max_extrinsic_llr);
    pass.posterior[row][lane] = posterior;
    if (from_first) {
      const int target = interleaver->target_row[row];
      next_input[target][interleaver->return_lanes[target][lane]] = channel[row][lane] + extrinsic;
    } else {
      const int target = interleaver->source_row[row];
      const int target_lane = interleaver->source_lanes[row][lane];
      next_input[target][target_lane] = channel[target][target_lane] + extrinsic;
    }
  }

  [[nodiscard]] Metrics load(const StateMetrics& from) const {
    Metrics metrics{};
    for (int state = 0; state < turbo_states; ++state) metrics[state] = from[state][lane];
    return metrics;
  }

  void store(const Metrics& metrics, StateMetrics& to) const {
    for (int state = 0; state < turbo_states; ++state) to[state][lane] = metrics[state] - metrics[0];
  }
};

}  // namespace

void run_trellis(const TrellisPass& pass) {
  const int rows = std::ssize(pass.systematic);
  for (Window window{pass, 0}; window.lane < pass.windows; ++window.lane) {
    std::array<Metrics, max_rows + 1> alpha{window.load(*pass.forward)};
    for (int row = 0; row < rows; ++row) alpha[row + 1] = window.step(row, alpha[row], true);
    window.store(alpha[rows - run_in_rows], *pass.forward);

    Metrics beta = window.load(*pass.backward);
    for (int row = rows - 1; row >= 0; --row) {
      std::array best = {lowest, lowest};
      window.for_each_branch(row, [&](int state, int bit, int next, int gamma) {
        best[bit] = std::max(best[bit], alpha[row][state] + gamma + beta[next]);
      });
      beta = window.step(row, beta, false);
      window.put(row, best[0] - best[1]);
      if (row == run_in_rows) window.store(beta, *pass.backward);
    }
  }
}

void run_in(const TrellisPass& pass) {
  for (Window window{pass, 0}; window.lane < pass.windows; ++window.lane) {
    Metrics alpha = window.load(*pass.forward);
    Metrics beta = window.load(*pass.backward);
    for (int left = run_in_rows; left > 0; --left) {
      alpha = window.step(std::ssize(pass.systematic) - left, alpha, true);
      beta = window.step(left - 1, beta, false);
    }
    window.store(alpha, *pass.forward);
    window.store(beta, *pass.backward);
  }
}

}  // namespace plain
}  // namespace lte_relay::coding
#endif
