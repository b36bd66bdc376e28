#include "l1/coding/turbo_decoder.hpp"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/turbo_decoder.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

using Vector = simd::Int16Vector;

HWY_INLINE Vector limit(Vector value, int bound) {
  const simd::Int16Tag tag;
  return hn::Min(hn::Max(value, hn::Set(tag, -bound)), hn::Set(tag, bound));
}

/// Cuts a stream into windows. Fills whole groups of eight rows.
void load_windows(const Llr* stream, const TurboInterleaver& interleaver, Row* rows) {
  std::array<const Llr*, max_windows> windows{};
  for (int lane = 0; lane < max_windows; ++lane) {
    windows[lane] = stream + (lane < interleaver.windows ? lane * interleaver.rows : 0);
  }
  for (int lane = 0; lane < interleaver.windows; lane += simd::int16_lanes) {
    for (int row = 0; row < interleaver.rows; row += 8) {
      const auto vectors = simd::load_transposed(&windows[lane], row);
#pragma GCC unroll 8
      for (int i = 0; i < 8; ++i) hn::Store(limit(vectors[i], max_channel_llr), simd::Int16Tag(), &rows[row + i][lane]);
    }
  }
}

/// Decides each bit. False if one is left unknown: then it stops there, unless it is to guess.
bool decide_bits(const TurboInterleaver& interleaver, const Row* posterior, bool interleaved, bool guess,
                 WindowBits& decisions) {
  const simd::Int16Tag tag;
  const int rows = interleaver.rows;
  const std::uint8_t* target_row = interleaver.target_row.data();
  const TurboInterleaver::Lanes* return_lanes = interleaver.return_lanes.data();
  bool all_known = true;
  for (int lane = 0; lane < interleaver.windows; lane += simd::int16_lanes) {
    const auto used = hn::FirstN(tag, interleaver.windows - lane);
    for (int first = 0; first < rows; first += 16) {
      const int count = std::min(16, rows - first);
      Vector word = hn::Zero(tag);
      Vector weakest = hn::Set(tag, 1);
#pragma GCC unroll 2
      for (int row = first; row < first + count; ++row) {
        const Vector soft_bit =
            interleaved ? simd::look_up_32(posterior[target_row[row]].data(), &return_lanes[target_row[row]][lane])
                        : hn::Load(tag, &posterior[row][lane]);
        word = word + word - hn::ShiftRight<15>(soft_bit);
        weakest = hn::Min(weakest, hn::Abs(soft_bit));
      }
      all_known = all_known && hn::AllFalse(tag, hn::And(used, weakest == hn::Zero(tag)));
      if (!all_known && !guess) return false;
      hn::Store(hn::ShiftLeftSame(word, 16 - count), tag, &decisions[first / 16][lane]);
    }
  }
  return all_known;
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {
namespace {

HWY_EXPORT(load_windows);
HWY_EXPORT(decide_bits);

/// The metric of each state after bit K - 1, from the one way in which it ends in state 0 (5.1.3.2.2).
std::array<Llr, turbo_states> tail_metrics(const TurboSoftBits& soft_bits, int k, int constituent) {
  std::array<int, 6> tail{};
#pragma GCC unroll 6
  for (int i = 0; i < 6; ++i) {
    tail[i] = std::clamp<int>(soft_bits.stream(i % 3)[k + 2 * constituent + i / 3], -max_channel_llr, max_channel_llr);
  }
  std::array<Llr, turbo_states> metrics{};
#pragma GCC unroll 8
  for (int first = 0; first < turbo_states; ++first) {
#pragma GCC unroll 3
    for (int step = 0; step < 3; ++step) {
      const int state = first >> step;
      const int bit = (state >> 1 ^ state) & 1;
      metrics[first] -= bit * tail[2 * step] + turbo_branch(state, bit).parity * tail[2 * step + 1];
    }
  }
  return metrics;
}

}  // namespace

// Has the interleavers built now, rather than in the sample path.
TurboDecoder::TurboDecoder() { TurboInterleaver::of_size(max_code_block_size); }

void TurboDecoder::load(int i, const TurboSoftBits& soft_bits, const TurboInterleaver& interleaver) {
  Constituent& constituent = constituents_[i];
  HWY_DYNAMIC_DISPATCH(load_windows)(soft_bits.stream(1 + i), interleaver, constituent.parity.data());
  constituent.forward = {};
  constituent.backward = {};
  constituent.last_states = tail_metrics(soft_bits, interleaver.windows * interleaver.rows, i);
}

void TurboDecoder::run(int i, const Rows& input, const TurboInterleaver& interleaver) {
  Constituent& constituent = constituents_[i];
  const TrellisPass pass{.windows = interleaver.windows,
                         .systematic = std::span(input).first(interleaver.rows),
                         .parity = constituent.parity,
                         .forward = &constituent.forward,
                         .backward = &constituent.backward,
                         .posterior = constituent.rows,
                         .handover = {&interleaver, i == 0, systematic_, constituents_[1 - i].rows}};
  if (interleaver.windows > 1) run_in(pass);
  // Each window starts from where its neighbours end: all rows move by a lane, and the outer windows are set anew.
  auto* forward = reinterpret_cast<std::byte*>(&constituent.forward) + sizeof(Row);
  auto* backward = reinterpret_cast<std::byte*>(&constituent.backward) + sizeof(Row);
  constexpr std::size_t moved = (turbo_states - 1) * sizeof(Row) - sizeof(Llr);
  std::memmove(forward + sizeof(Llr), forward, moved);
  std::memmove(backward, backward + sizeof(Llr), moved);
  for (int state = 1; state < turbo_states; ++state) {
    constituent.forward[state][0] = impossible_state;
    constituent.backward[state][interleaver.windows - 1] = constituent.last_states[state];
  }
  run_trellis(pass, scratch_);
}

TurboDecoder::Result TurboDecoder::decode(const TurboSoftBits& soft_bits, int max_iterations, std::optional<Crc> crc,
                                          std::span<Byte> block) {
  const TurboInterleaver& interleaver = TurboInterleaver::of_size(8 * std::ssize(block));
  HWY_DYNAMIC_DISPATCH(load_windows)(soft_bits.stream(0), interleaver, systematic_.data());

  Result result;
  for (; !result.crc && result.half_iterations < 2 * max_iterations; ++result.half_iterations) {
    const int i = result.half_iterations % 2;
    if (result.half_iterations < 2) load(i, soft_bits, interleaver);
    run(i, result.half_iterations == 0 ? systematic_ : constituents_[i].rows, interleaver);
    const bool last = result.half_iterations + 1 == 2 * max_iterations;
    if (!crc && !last) continue;
    const bool all_known =
        HWY_DYNAMIC_DISPATCH(decide_bits)(interleaver, constituents_[i].rows.data(), i == 1, last, decisions_);
    if (all_known || last) interleaver.join(decisions_, bytes_.data());
    result.crc = crc && all_known && crc_of_bytes(*crc, std::span(bytes_).first(block.size())) == 0;
  }
  std::copy_n(bytes_.begin(), block.size(), block.begin());
  return result;
}

}  // namespace lte_relay::coding
#endif
