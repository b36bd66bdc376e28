// The max-log-MAP decoder of one constituent code of the turbo code (TS 36.212 5.1.3.2.1), on all windows at once.
#pragma once

#include <array>
#include <span>

#include "l1/coding/turbo_interleaver.hpp"

namespace lte_relay::coding {

/// A state is the shift register, with the newest bit highest.
inline constexpr int turbo_states = 8;

struct TurboBranch {
  int next;
  int parity;
};

constexpr TurboBranch turbo_branch(int state, int bit) {
  const int feedback = (bit ^ state >> 1 ^ state) & 1;
  return {.next = feedback << 2 | state >> 1, .parity = (feedback ^ state >> 2 ^ state) & 1};
}

// The metrics are added without saturation, which is twice as fast on some processors. No branch exceeds G. Any state
// is three steps from any other, so the states differ by 3 G at most, or 5 G just after the known first one. They
// drift for two steps between normalisations, and a path through a branch stays within 11 G.
inline constexpr int max_channel_llr = 511;
inline constexpr int max_extrinsic_llr = 1535;
inline constexpr int max_branch_metric = 2 * max_channel_llr + max_extrinsic_llr;  ///< G.
inline constexpr int impossible_state = -3 * max_branch_metric;
static_assert(11 * max_branch_metric < 32768);

using StateMetrics = std::array<Row, turbo_states>;

/// A window cannot wait for its neighbours to find the states at its ends. It takes those that they had this many rows
/// short of there in the last iteration, and runs in from them. Without that, 64-row windows lose 0.1 dB.
inline constexpr int run_in_rows = 32;

/// Max-log overrates what it has learnt; three quarters of it wins back most of the loss against log-MAP.
inline constexpr int extrinsic_share = 3 << 13;  ///< Of 2^15.

/// How a pass hands what it has learnt to the other constituent decoder, in the order that that one reads.
struct Handover {
  const TurboInterleaver* interleaver = nullptr;
  bool from_first = true;
  std::span<const Row> channel;  ///< The systematic soft bits as they came, in natural order.
  std::span<Row> next_input;     ///< Those, plus the extrinsic information.
};

/// One pass over an even number of rows, more than `run_in_rows`. State metrics are relative to state 0.
struct TrellisPass {
  int windows = 0;
  std::span<const Row> systematic;  ///< With what the other decoder has learnt.
  std::span<const Row> parity;
  StateMetrics* forward = nullptr;   ///< Given at each window's start, and left `run_in_rows` short of its end.
  StateMetrics* backward = nullptr;  ///< Given at each window's end, and left `run_in_rows` short of its start.
  std::span<Row> posterior;          ///< May be the same rows as `systematic`.
  Handover handover;
};

/// Vectors of half a row need the most.
struct TrellisScratch {
  std::array<Row, (2 * turbo_states - 1) * max_rows / 4> forward_metrics;
  std::array<Row, max_rows> handed_over;
};

void run_trellis(const TrellisPass& pass, TrellisScratch& scratch);

/// Takes the state metrics from where a pass left them to the ends of the windows.
void run_in(const TrellisPass& pass);

namespace plain {
void run_trellis(const TrellisPass& pass);
void run_in(const TrellisPass& pass);
}  // namespace plain

}  // namespace lte_relay::coding
