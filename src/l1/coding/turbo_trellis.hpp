// The max-log-MAP decoder of one constituent code of the turbo code (TS 36.212 5.1.3.2.1), on all windows at once.
//
// It works in bytes. A path's cost is the sum of the magnitudes of the soft bits that it contradicts. So the best path
// costs little and seldom needs normalising, and a sum that saturates belongs to a path that no longer matters.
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

/// The extrinsic information reaches 96, and so can overrule any soft bit from the channel.
inline constexpr int max_channel_llr = 63;
inline constexpr int highest_cost = 255;

/// The cheapest state's cost is taken from all at every row that is a multiple of this.
inline constexpr int rows_between_normalisations = 8;

/// A window cannot wait for its neighbours to find the states at its ends. It takes those that they had this many rows
/// short of there in the last iteration, and runs in from them. Without that, 64-row windows lose 0.1 dB.
inline constexpr int run_in_rows = 32;

using SoftRow = WindowRow<std::int8_t>;
using StateCosts = std::array<WindowRow<std::uint8_t>, turbo_states>;

/// One pass over an even number of rows, more than `run_in_rows`.
struct TrellisPass {
  int windows = 0;
  std::span<const SoftRow> systematic;  ///< With what the other decoder has learnt.
  std::span<const SoftRow> parity;
  StateCosts* forward = nullptr;   ///< Given at each window's start, and left `run_in_rows` short of its end.
  StateCosts* backward = nullptr;  ///< Given at each window's end, and left `run_in_rows` short of its start.
  std::span<SoftRow> extrinsic;    ///< What the code adds to each of `systematic`.
};

/// The costs at each row, of the recursion that came there first.
struct alignas(2 * max_windows) TrellisScratch : std::array<StateCosts, max_rows> {};

void run_trellis(const TrellisPass& pass, TrellisScratch& scratch);

/// Takes the state costs from where a pass left them to the ends of the windows.
void run_in(const TrellisPass& pass);

/// How a pass hands what it has learnt to the other constituent decoder, in the order that that one reads.
struct Handover {
  const TurboInterleaver* interleaver = nullptr;
  bool from_first = true;
  std::span<const SoftRow> extrinsic;
  std::span<const SoftRow> channel;  ///< The systematic soft bits as they came, in natural order.
  std::span<SoftRow> next_input;     ///< Those, plus a share of the extrinsic information.
};

/// Max-log overrates what it has learnt; three quarters of it wins back most of the loss against log-MAP.
void hand_over(const Handover& handover);

namespace plain {
void run_trellis(const TrellisPass& pass);
void run_in(const TrellisPass& pass);
void hand_over(const Handover& handover);
}  // namespace plain

}  // namespace lte_relay::coding
