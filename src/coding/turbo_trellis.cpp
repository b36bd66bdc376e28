#include "coding/turbo_trellis.hpp"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/turbo_trellis.cpp"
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

/// Moves `beta` a step back, and returns the posterior soft bit of that step.
HWY_INLINE Vector step_backward(const States& alpha, const BranchMetrics& gamma, States& beta) {
  States earlier;
  Vector best_zero = alpha[0];
  Vector best_one = alpha[0];
#pragma GCC unroll 8
  for (int state = 0; state < turbo_states; ++state) {
    const Vector zero = add_branch(beta[turbo_branch(state, 0).next], gamma, state, 0);
    const Vector one = add_branch(beta[turbo_branch(state, 1).next], gamma, state, 1);
    earlier[state] = hn::Max(zero, one);
    best_zero = state == 0 ? hn::Add(alpha[state], zero) : hn::Max(best_zero, hn::Add(alpha[state], zero));
    best_one = state == 0 ? hn::Add(alpha[state], one) : hn::Max(best_one, hn::Add(alpha[state], one));
  }
#pragma GCC unroll 8
  for (int state = 0; state < turbo_states; ++state) beta[state] = earlier[state];
  return hn::Sub(best_zero, best_one);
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

// Forward metrics are stored for even rows alone. Working out the others again costs less than the cache they take.
void run_trellis(const TrellisPass& pass, TrellisScratch& scratch) {
  constexpr int lanes = simd::int16_lanes;
  const simd::Int16Tag tag;
  const int rows = std::ssize(pass.systematic);
  const Row* x = pass.systematic.data();
  const Row* z = pass.parity.data();
  Row* posterior = pass.posterior.data();

  for (int lane = 0; lane < pass.windows; lane += lanes) {
    std::int16_t* stored = scratch[0].data();
    States alpha = load_states(&(*pass.forward)[1][lane], max_windows);
    for (int row = 0; row < rows; row += 2, stored += (turbo_states - 1) * lanes) {
      store_states(alpha, stored, lanes);
      alpha = step_forward(step_forward(alpha, load_branches(x[row], z[row], lane)),
                           load_branches(x[row + 1], z[row + 1], lane));
      normalise(alpha);
    }
    store_states(alpha, &(*pass.forward)[1][lane], max_windows);

    States beta = load_states(&(*pass.backward)[1][lane], max_windows);
    for (int row = rows - 2; row >= 0; row -= 2) {
      stored -= (turbo_states - 1) * lanes;
      const States even = load_states(stored, lanes);
      const BranchMetrics gamma = load_branches(x[row], z[row], lane);
      hn::Store(step_backward(step_forward(even, gamma), load_branches(x[row + 1], z[row + 1], lane), beta), tag,
                &posterior[row + 1][lane]);
      hn::Store(step_backward(even, gamma, beta), tag, &posterior[row][lane]);
      normalise(beta);
    }
    store_states(beta, &(*pass.backward)[1][lane], max_windows);
  }
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {

HWY_EXPORT(run_trellis);

void run_trellis(const TrellisPass& pass, TrellisScratch& scratch) { HWY_DYNAMIC_DISPATCH(run_trellis)(pass, scratch); }

void plain::run_trellis(const TrellisPass& pass) {
  using Metrics = std::array<int, turbo_states>;
  constexpr int lowest = std::numeric_limits<int>::min();
  const int rows = std::ssize(pass.systematic);
  for (int lane = 0; lane < pass.windows; ++lane) {
    std::array<Metrics, max_rows + 1> alpha{};
    std::array<Metrics, max_rows + 1> beta{};
    for (int row = 0; row <= rows; ++row) {
      alpha[row].fill(lowest);
      beta[row].fill(lowest);
    }
    for (int state = 0; state < turbo_states; ++state) {
      alpha[0][state] = (*pass.forward)[state][lane];
      beta[rows][state] = (*pass.backward)[state][lane];
    }
    const auto for_each_branch = [&](int row, auto visit) {
      for (int state = 0; state < turbo_states; ++state) {
        for (const int bit : {0, 1}) {
          const auto [next, parity] = turbo_branch(state, bit);
          visit(state, bit, next, (1 - bit) * pass.systematic[row][lane] + (1 - parity) * pass.parity[row][lane]);
        }
      }
    };

    for (int row = 0; row < rows; ++row) {
      for_each_branch(row, [&](int state, int /*bit*/, int next, int gamma) {
        alpha[row + 1][next] = std::max(alpha[row + 1][next], alpha[row][state] + gamma);
      });
    }
    for (int row = rows - 1; row >= 0; --row) {
      std::array best = {lowest, lowest};
      for_each_branch(row, [&](int state, int bit, int next, int gamma) {
        beta[row][state] = std::max(beta[row][state], gamma + beta[row + 1][next]);
        best[bit] = std::max(best[bit], alpha[row][state] + gamma + beta[row + 1][next]);
      });
      pass.posterior[row][lane] = best[0] - best[1];
    }
    for (int state = 0; state < turbo_states; ++state) {
      (*pass.forward)[state][lane] = alpha[rows][state] - alpha[rows][0];
      (*pass.backward)[state][lane] = beta[0][state] - beta[0][0];
    }
  }
}

}  // namespace lte_relay::coding
#endif
