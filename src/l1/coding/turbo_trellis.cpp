#include "l1/coding/turbo_trellis.hpp"

#include <algorithm>
#include <atomic>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/turbo_trellis.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "l1/coding/byte_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {

using States = std::array<Unsigneds, turbo_states>;

template <typename Vector>
HWY_INLINE auto cost_of_one(Vector soft_bits) {
  return as_unsigned(hn::Max(soft_bits, hn::Zero(hn::DFromV<Vector>())));
}

/// What each branch of one row costs.
template <typename Costs>
class Branches {
 public:
  /// From the soft bits of the systematic and the parity stream.
  template <typename Vector>
  HWY_INLINE Branches(Vector x, Vector z) {
    costs_[1][1] = cost_of_one(x) + cost_of_one(z);
    costs_[0][1] = costs_[1][1] - as_unsigned(x);
    costs_[1][0] = costs_[1][1] - as_unsigned(z);
    costs_[0][0] = costs_[0][1] - as_unsigned(z);
  }

  [[nodiscard]] HWY_INLINE Costs add_to(Costs cost, int state, int bit) const {
    return hn::SaturatedAdd(cost, costs_[bit][turbo_branch(state, bit).parity]);
  }

 private:
  Costs costs_[2][2];  // By the systematic bit and the parity bit.
};

HWY_INLINE Branches<Unsigneds> branches_of(const SoftRow& systematic, const SoftRow& parity, int lane) {
  return {hn::Load(SignedTag(), &systematic[lane]), hn::Load(SignedTag(), &parity[lane])};
}

// States 2 n and 2 n + 1 lead to the same two states, by opposite bits. In this order of such pairs, the first two need
// two of the four branch costs and the last two the others, which saves registers.
constexpr std::array<int, turbo_states> state_order = {0, 1, 6, 7, 2, 3, 4, 5};

template <typename Costs>
HWY_INLINE void step_forward(const Branches<Costs>& branches, std::array<Costs, turbo_states>& alpha) {
  std::array<Costs, turbo_states> next;
#pragma GCC unroll 8
  for (int i = 0; i < turbo_states; ++i) {
    const int state = state_order[i] & 6;
    const int bit = i & 1;
    next[turbo_branch(state, bit).next] =
        hn::Min(branches.add_to(alpha[state], state, bit), branches.add_to(alpha[state + 1], state + 1, 1 - bit));
  }
#pragma GCC unroll 8
  for (int state = 0; state < turbo_states; ++state) alpha[state] = next[state];
}

/// Calls `visit(state, zero, one)` with the cost of going on from each state by either bit.
template <typename Visit>
HWY_INLINE void step_backward(const Branches<Unsigneds>& branches, States& beta, Visit visit) {
  States earlier;
#pragma GCC unroll 8
  for (int i = 0; i < turbo_states; ++i) {
    const int state = state_order[i];
    const Unsigneds zero = branches.add_to(beta[turbo_branch(state, 0).next], state, 0);
    const Unsigneds one = branches.add_to(beta[turbo_branch(state, 1).next], state, 1);
    earlier[state] = hn::Min(zero, one);
    visit(state, zero, one);
  }
#pragma GCC unroll 8
  for (int state = 0; state < turbo_states; ++state) beta[state] = earlier[state];
}

/// The extrinsic soft bits, from the cheapest paths by either bit and from the systematic soft bits `x`.
template <typename Costs, typename Vector>
HWY_INLINE Vector extrinsic_of(Costs best_zero, Costs best_one, Vector x) {
  // Both lose the cost of the systematic bit, and 128 more, so that their difference saturates as a signed one.
  const Costs of_one = cost_of_one(x) ^ hn::Set(hn::DFromV<Costs>(), 128);
  return hn::SaturatedSub(as_signed(best_one - of_one), as_signed(best_zero - (of_one - as_unsigned(x))));
}

/// Steps backward, and returns the row's extrinsic soft bits.
HWY_INLINE Signeds learn(const StateCosts& alpha, const SoftRow& systematic, const SoftRow& parity, int lane,
                         States& beta) {
  const UnsignedTag tag;
  Unsigneds best_zero = hn::Zero(tag);
  Unsigneds best_one = hn::Zero(tag);
  step_backward(branches_of(systematic, parity, lane), beta, [&](int state, Unsigneds zero, Unsigneds one) HWY_ATTR {
    const Unsigneds before = hn::Load(tag, &alpha[state][lane]);
    best_zero = state == 0 ? hn::SaturatedAdd(before, zero) : hn::Min(best_zero, hn::SaturatedAdd(before, zero));
    best_one = state == 0 ? hn::SaturatedAdd(before, one) : hn::Min(best_one, hn::SaturatedAdd(before, one));
  });
  std::atomic_signal_fence(
      std::memory_order_seq_cst);  // Has the row loaded again, as no register can be spared for it.
  return extrinsic_of(best_zero, best_one, hn::Load(SignedTag(), &systematic[lane]));
}

template <typename Costs>
HWY_INLINE Costs least_of(const std::array<Costs, turbo_states>& costs) {
  return hn::Min(hn::Min(hn::Min(costs[0], costs[1]), hn::Min(costs[2], costs[3])),
                 hn::Min(hn::Min(costs[4], costs[5]), hn::Min(costs[6], costs[7])));
}

HWY_INLINE void normalise_at(int row, States& costs) {
  if (row % rows_between_normalisations != 0) return;
  const Unsigneds least = least_of(costs);
#pragma GCC unroll 8
  for (Unsigneds& cost : costs) cost = cost - least;
}

HWY_INLINE void load_states(const StateCosts& from, int lane, States& costs) {
#pragma GCC unroll 8
  for (int state = 0; state < turbo_states; ++state) costs[state] = hn::Load(UnsignedTag(), &from[state][lane]);
}

HWY_INLINE void store_states(const States& costs, int lane, StateCosts& to) {
#pragma GCC unroll 8
  for (int state = 0; state < turbo_states; ++state) hn::Store(costs[state], UnsignedTag(), &to[state][lane]);
}

HWY_INLINE void run_trellis_in_turn(const TrellisPass& pass, TrellisScratch& scratch) {
  const int rows = std::ssize(pass.systematic);
  const SoftRow* const x = pass.systematic.data();
  const SoftRow* const z = pass.parity.data();
  SoftRow* const extrinsic = pass.extrinsic.data();
  for (int lane = 0; lane < pass.windows; lane += byte_lanes) {
    States costs;
    load_states(*pass.forward, lane, costs);
    for (int row = 0; row < rows; row += 2) {
      normalise_at(row, costs);
      store_states(costs, lane, scratch[row]);
      step_forward(branches_of(x[row], z[row], lane), costs);
      store_states(costs, lane, scratch[row + 1]);
      step_forward(branches_of(x[row + 1], z[row + 1], lane), costs);
    }
    load_states(scratch[rows - run_in_rows], lane, costs);
    store_states(costs, lane, *pass.forward);

    load_states(*pass.backward, lane, costs);
    for (int row = rows - 2; row >= 0; row -= 2) {
      hn::Store(learn(scratch[row + 1], x[row + 1], z[row + 1], lane, costs), SignedTag(), &extrinsic[row + 1][lane]);
      hn::Store(learn(scratch[row], x[row], z[row], lane, costs), SignedTag(), &extrinsic[row][lane]);
      normalise_at(row, costs);
      if (row == run_in_rows) store_states(costs, lane, *pass.backward);
    }
  }
}

HWY_INLINE void run_in_in_turn(const TrellisPass& pass) {
  const int rows = std::ssize(pass.systematic);
  const SoftRow* const x = pass.systematic.data();
  const SoftRow* const z = pass.parity.data();
  for (int lane = 0; lane < pass.windows; lane += byte_lanes) {
    States costs;
    load_states(*pass.forward, lane, costs);
    for (int row = rows - run_in_rows; row < rows; row += 2) {
      normalise_at(row, costs);
      step_forward(branches_of(x[row], z[row], lane), costs);
      step_forward(branches_of(x[row + 1], z[row + 1], lane), costs);
    }
    store_states(costs, lane, *pass.forward);

    load_states(*pass.backward, lane, costs);
    const auto nothing = [](int /*state*/, Unsigneds /*zero*/, Unsigneds /*one*/) HWY_ATTR {};
    for (int row = run_in_rows - 2; row >= 0; row -= 2) {
      step_backward(branches_of(x[row + 1], z[row + 1], lane), costs, nothing);
      step_backward(branches_of(x[row], z[row], lane), costs, nothing);
      normalise_at(row, costs);
    }
    store_states(costs, lane, *pass.backward);
  }
}

/// Both recursions at once, in vectors of two rows: the forward one in the lower half, and the backward one in the
/// upper. The code's two polynomials are each other's reverse. So a step backward is a step forward, if the states'
/// bits are reversed and the two streams change places.
template <typename Tag>
class BothWays {
 public:
  using Costs = hn::Vec<Tag>;

  HWY_INLINE explicit BothWays(const TrellisPass& pass)
      : x_(pass.systematic.data()), z_(pass.parity.data()), rows_(static_cast<int>(pass.systematic.size())) {
#pragma GCC unroll 8
    for (int state = 0; state < turbo_states; ++state)
      costs_[state] = join(Tag(), (*pass.forward)[state], (*pass.backward)[reversed(state)]);
  }

  HWY_INLINE void run_in(const TrellisPass& pass) {
    for (int step = 0; step < run_in_rows; ++step) {
      const int row = rows_ - run_in_rows + step;
      normalise(row, step == 0 ? no_row : run_in_rows - step);
      step_forward(branches(row, run_in_rows - 1 - step), costs_);
    }
    normalise(no_row, 0);
    leave(pass);
  }

  /// Once the two have met, each finds the other's costs in the scratch.
  HWY_INLINE void run(const TrellisPass& pass, TrellisScratch& scratch) {
    auto* const kept = reinterpret_cast<std::uint8_t*>(scratch.data());
    const auto place = [&](int step, int state) { return kept + (step * turbo_states + state) * sizeof(Costs); };
    const auto begin = [&](int step) HWY_ATTR {
      normalise(step, step == 0 ? no_row : rows_ - step);
      if (step == rows_ - run_in_rows) leave(pass);
    };
    for (int step = 0; step < rows_ / 2; ++step) {
      begin(step);
#pragma GCC unroll 8
      for (int state = 0; state < turbo_states; ++state)
        hn::Store(ConcatLowerUpper(Tag(), costs_[state], costs_[state]), Tag(), place(step, reversed(state)));
      step_forward(branches(step, rows_ - 1 - step), costs_);
    }
    SoftRow* const extrinsic = pass.extrinsic.data();
    for (int step = rows_ / 2; step < rows_; ++step) {
      begin(step);
      const int mirrored = rows_ - 1 - step;
      split(Signed(), learn(step, mirrored, place(mirrored, 0)), extrinsic[step], extrinsic[mirrored]);
    }
  }

 private:
  using Signed = hn::RebindToSigned<Tag>;
  static constexpr int no_row = 1;  // One at which nothing is normalised.

  static constexpr int reversed(int state) { return (state & 1) << 2 | (state & 2) | state >> 2; }

  template <typename Whole, typename Row>
  static HWY_INLINE hn::Vec<Whole> join(Whole whole, const Row& lower, const Row& upper) {
    const hn::Half<Whole> half;
    return Combine(whole, hn::Load(half, upper.data()), hn::Load(half, lower.data()));
  }

  template <typename Whole, typename Row>
  static HWY_INLINE void split(Whole /*whole*/, hn::Vec<Whole> both, Row& lower, Row& upper) {
    const hn::Half<Whole> half;
    hn::Store(LowerHalf(half, both), half, lower.data());
    hn::Store(UpperHalf(half, both), half, upper.data());
  }

  HWY_INLINE void leave(const TrellisPass& pass) const {
#pragma GCC unroll 8
    for (int state = 0; state < turbo_states; ++state)
      split(Tag(), costs_[state], (*pass.forward)[state], (*pass.backward)[reversed(state)]);
  }

  [[nodiscard]] HWY_INLINE Branches<Costs> branches(int forward_row, int backward_row) const {
    return {join(Signed(), x_[forward_row], z_[backward_row]), join(Signed(), z_[forward_row], x_[backward_row])};
  }

  HWY_INLINE void normalise(int forward_row, int backward_row) {
    const bool forward = forward_row % rows_between_normalisations == 0;
    const bool backward = backward_row % rows_between_normalisations == 0;
    if (!forward && !backward) return;
    Costs least = least_of(costs_);
    if (!forward) least = ConcatUpperLower(Tag(), least, hn::Zero(Tag()));
    if (!backward) least = ConcatUpperLower(Tag(), hn::Zero(Tag()), least);
#pragma GCC unroll 8
    for (Costs& cost : costs_) cost = cost - least;
  }

  /// Steps on, and returns the extrinsic soft bits of both rows. `beyond` has the costs from each next state on.
  HWY_INLINE hn::Vec<Signed> learn(int forward_row, int backward_row, const std::uint8_t* beyond) {
    const Branches<Costs> costs = branches(forward_row, backward_row);
    std::array<Costs, turbo_states> next;
    Costs best[2][2];  // By a branch's two bits. The first four branches have all four pairs between them.
#pragma GCC unroll 8
    for (int i = 0; i < 2 * turbo_states; i += 2) {
      const int first = i / 2 % 4 * 2;
      const int bit = i / 8;
      const int to = turbo_branch(first, bit).next;
      const Costs rest = hn::Load(Tag(), beyond + to * sizeof(Costs));
      const auto take = [&](int state, int by) HWY_ATTR {
        const Costs sum = costs.add_to(costs_[state], state, by);
        Costs& least = best[by][turbo_branch(state, by).parity];
        least = i < 4 ? hn::SaturatedAdd(sum, rest) : hn::Min(least, hn::SaturatedAdd(sum, rest));
        return sum;
      };
      next[to] = hn::Min(take(first, bit), take(first + 1, 1 - bit));
    }
#pragma GCC unroll 8
    for (int state = 0; state < turbo_states; ++state) costs_[state] = next[state];
    return extrinsic_of(hn::Min(best[0][0], ConcatUpperLower(Tag(), best[1][0], best[0][1])),
                        hn::Min(best[1][1], ConcatUpperLower(Tag(), best[0][1], best[1][0])),
                        join(Signed(), x_[forward_row], x_[backward_row]));
  }

  const SoftRow* x_;
  const SoftRow* z_;
  int rows_;
  std::array<Costs, turbo_states> costs_;
};

using TwoRowsTag = hn::CappedTag<std::uint8_t, 2 * max_windows>;

template <typename Tag>
HWY_INLINE void run_trellis_with(Tag /*tag*/, const TrellisPass& pass, TrellisScratch& scratch) {
  if constexpr (hn::MaxLanes(Tag()) > max_windows) {
    BothWays<Tag>(pass).run(pass, scratch);
  } else {
    run_trellis_in_turn(pass, scratch);
  }
}

template <typename Tag>
HWY_INLINE void run_in_with(Tag /*tag*/, const TrellisPass& pass) {
  if constexpr (hn::MaxLanes(Tag()) > max_windows) {
    BothWays<Tag>(pass).run_in(pass);
  } else {
    run_in_in_turn(pass);
  }
}

HWY_FLATTEN void run_trellis(const TrellisPass& pass, TrellisScratch& scratch) {
  run_trellis_with(TwoRowsTag(), pass, scratch);
}

HWY_FLATTEN void run_in(const TrellisPass& pass) { run_in_with(TwoRowsTag(), pass); }

/// Rounded to the nearest. Only unsigned bytes have a mean, so the values are raised by 128 for it.
HWY_INLINE Signeds three_quarters(Signeds values) {
  const Unsigneds middle = hn::Set(UnsignedTag(), 128);
  const Unsigneds whole = as_unsigned(values) ^ middle;
  const Unsigneds half = hn::AverageRound(whole, hn::Set(UnsignedTag(), 127));
  return as_signed(hn::AverageRound(whole, half) ^ middle);
}

HWY_FLATTEN void hand_over(const Handover& handover) {
  const SignedTag tag;
  const TurboInterleaver& interleaver = *handover.interleaver;
  const int rows = interleaver.rows;
  const int windows = interleaver.windows;
  const SoftRow* const extrinsic = handover.extrinsic.data();
  const SoftRow* const channel = handover.channel.data();
  SoftRow* const next_input = handover.next_input.data();
  const std::uint8_t* const source_row = interleaver.source_row.data();
  const TurboInterleaver::Lanes* const lanes =
      (handover.from_first ? interleaver.source_lanes : interleaver.return_lanes).data();
  for (int lane = 0; lane < windows; lane += byte_lanes) {
    const auto moved = [&](const SoftRow& from, int row)
                           HWY_ATTR { return pick_bytes(tag, from.data(), &lanes[row][lane]); };
    if (handover.from_first) {
      for (int row = 0; row < rows; ++row) {
        const int source = source_row[row];
        hn::Store(hn::SaturatedAdd(three_quarters(moved(extrinsic[source], row)), moved(channel[source], row)), tag,
                  &next_input[row][lane]);
      }
    } else {
      for (int row = 0; row < rows; ++row) {
        const int source = source_row[row];
        hn::Store(hn::SaturatedAdd(three_quarters(moved(extrinsic[row], row)), hn::Load(tag, &channel[source][lane])),
                  tag, &next_input[source][lane]);
      }
    }
  }
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {

HWY_EXPORT(run_trellis);
HWY_EXPORT(run_in);
HWY_EXPORT(hand_over);

void run_trellis(const TrellisPass& pass, TrellisScratch& scratch) { HWY_DYNAMIC_DISPATCH(run_trellis)(pass, scratch); }

void run_in(const TrellisPass& pass) { HWY_DYNAMIC_DISPATCH(run_in)(pass); }

void hand_over(const Handover& handover) { HWY_DYNAMIC_DISPATCH(hand_over)(handover); }

namespace plain {
namespace {

using Costs = std::array<int, turbo_states>;

int cost_of(int bit, int soft_bit) { return std::max(bit == 1 ? soft_bit : -soft_bit, 0); }
std::int8_t saturated(int soft_bit) { return std::clamp(soft_bit, INT8_MIN, INT8_MAX); }

void normalise_at(int row, Costs& costs) {
  const int least = row % rows_between_normalisations == 0 ? std::ranges::min(costs) : 0;
  for (int& cost : costs) cost -= least;
}

/// One window of a pass.
struct Window {
  const TrellisPass& pass;
  int lane;

  template <typename Visit>
  void for_each_branch(int row, Visit visit) const {
    for (int state = 0; state < turbo_states; ++state) {
      for (const int bit : {0, 1}) {
        const auto [next, parity] = turbo_branch(state, bit);
        visit(state, bit, next, cost_of(bit, pass.systematic[row][lane]) + cost_of(parity, pass.parity[row][lane]));
      }
    }
  }

  [[nodiscard]] Costs step(int row, const Costs& from, bool forward) const {
    Costs to{};
    to.fill(highest_cost);
    for_each_branch(row, [&](int state, int /*bit*/, int next, int cost) {
      int& best = to[forward ? next : state];
      best = std::min(best, from[forward ? state : next] + cost);
    });
    return to;
  }

  [[nodiscard]] Costs load(const StateCosts& from) const {
    Costs costs{};
    for (int state = 0; state < turbo_states; ++state) costs[state] = from[state][lane];
    return costs;
  }

  void store(const Costs& costs, StateCosts& to) const {
    for (int state = 0; state < turbo_states; ++state) to[state][lane] = costs[state];
  }
};

}  // namespace

void run_trellis(const TrellisPass& pass) {
  const int rows = std::ssize(pass.systematic);
  for (Window window{pass, 0}; window.lane < pass.windows; ++window.lane) {
    std::array<Costs, max_rows + 1> alpha{window.load(*pass.forward)};
    for (int row = 0; row < rows; ++row) {
      normalise_at(row, alpha[row]);
      alpha[row + 1] = window.step(row, alpha[row], true);
    }
    window.store(alpha[rows - run_in_rows], *pass.forward);

    Costs beta = window.load(*pass.backward);
    for (int row = rows - 1; row >= 0; --row) {
      std::array best = {highest_cost, highest_cost};
      window.for_each_branch(row, [&](int state, int bit, int next, int cost) {
        best[bit] = std::min(best[bit], alpha[row][state] + cost + beta[next]);
      });
      pass.extrinsic[row][window.lane] = saturated(best[1] - best[0] - pass.systematic[row][window.lane]);
      beta = window.step(row, beta, false);
      normalise_at(row, beta);
      if (row == run_in_rows) window.store(beta, *pass.backward);
    }
  }
}

void run_in(const TrellisPass& pass) {
  const int rows = std::ssize(pass.systematic);
  for (Window window{pass, 0}; window.lane < pass.windows; ++window.lane) {
    Costs alpha = window.load(*pass.forward);
    Costs beta = window.load(*pass.backward);
    for (int left = run_in_rows; left > 0; --left) {
      normalise_at(rows - left, alpha);
      alpha = window.step(rows - left, alpha, true);
      beta = window.step(left - 1, beta, false);
      normalise_at(left - 1, beta);
    }
    window.store(alpha, *pass.forward);
    window.store(beta, *pass.backward);
  }
}

void hand_over(const Handover& handover) {
  const auto& [interleaver, from_first, extrinsic, channel, next_input] = handover;
  for (int row = 0; row < interleaver->rows; ++row) {
    for (int lane = 0; lane < interleaver->windows; ++lane) {
      const int source_row = interleaver->source_row[row];
      const int source_lane = interleaver->source_lanes[row][lane];
      const auto learnt = from_first ? extrinsic[source_row][source_lane] : extrinsic[row][lane];
      std::int8_t& next = from_first ? next_input[row][lane] : next_input[source_row][source_lane];
      next = saturated(channel[source_row][source_lane] + ((3 * learnt + 2) >> 2));
    }
  }
}

}  // namespace plain
}  // namespace lte_relay::coding
#endif
