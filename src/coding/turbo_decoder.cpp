#include "coding/turbo_decoder.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/turbo_decoder.cpp"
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

void interleave_rows(const TurboInterleaver& interleaver, const Row* natural, Row* interleaved) {
  const std::uint8_t* source_row = interleaver.source_row.data();
  const TurboInterleaver::Lanes* source_lanes = interleaver.source_lanes.data();
  for (int lane = 0; lane < interleaver.windows; lane += simd::int16_lanes) {
    for (int row = 0, rows = interleaver.rows; row < rows; ++row) {
      hn::Store(simd::look_up_32(natural[source_row[row]].data(), &source_lanes[row][lane]), simd::Int16Tag(),
                &interleaved[row][lane]);
    }
  }
}

void deinterleave_rows(const TurboInterleaver& interleaver, const Row* interleaved, Row* natural) {
  const std::uint8_t* source_row = interleaver.source_row.data();
  const TurboInterleaver::Lanes* return_lanes = interleaver.return_lanes.data();
  for (int lane = 0; lane < interleaver.windows; lane += simd::int16_lanes) {
    for (int row = 0, rows = interleaver.rows; row < rows; ++row) {
      hn::Store(simd::look_up_32(interleaved[row].data(), &return_lanes[row][lane]), simd::Int16Tag(),
                &natural[source_row[row]][lane]);
    }
  }
}

/// Decides each bit, and turns one decoder's input into the other's. False if a bit is left unknown.
bool exchange(const TurboInterleaver& interleaver, const Row* posterior, const Row* systematic, Row* input,
              WindowBits& decisions) {
  const simd::Int16Tag tag;
  const int rows = interleaver.rows;
  bool all_known = true;
  for (int lane = 0; lane < interleaver.windows; lane += simd::int16_lanes) {
    Vector weakest = hn::Set(tag, 1);
    for (int first = 0; first < rows; first += 16) {
      const int count = std::min(16, rows - first);
      Vector word = hn::Zero(tag);
      for (int row = first; row < first + count; ++row) {
        const Vector soft_bit = hn::Load(tag, &posterior[row][lane]);
        word = hn::Sub(hn::Add(word, word), hn::ShiftRight<15>(soft_bit));
        weakest = hn::Min(weakest, hn::Abs(soft_bit));
        // Max-log overrates what it has learnt; three quarters of it wins back most of the loss against log-MAP.
        const Vector extrinsic =
            hn::MulFixedPoint15(hn::Sub(soft_bit, hn::Load(tag, &input[row][lane])), hn::Set(tag, 3 << 13));
        hn::Store(hn::Add(hn::Load(tag, &systematic[row][lane]), limit(extrinsic, max_extrinsic_llr)), tag,
                  &input[row][lane]);
      }
      hn::Store(hn::ShiftLeftSame(word, 16 - count), tag, &decisions[first / 16][lane]);
    }
    const auto used = hn::FirstN(tag, interleaver.windows - lane);
    all_known = all_known && hn::AllFalse(tag, hn::And(used, hn::Eq(weakest, hn::Zero(tag))));
  }
  return all_known;
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {
namespace {

HWY_EXPORT(load_windows);
HWY_EXPORT(interleave_rows);
HWY_EXPORT(deinterleave_rows);
HWY_EXPORT(exchange);

/// The metric of each state after bit K - 1, from the one way in which it ends in state 0 (5.1.3.2.2).
std::array<Llr, turbo_states> tail_metrics(const TurboSoftBits& soft_bits, int k, int constituent) {
  const auto tail = [&](int i) {
    return std::clamp<int>(soft_bits.stream(i % 3)[k + 2 * constituent + i / 3], -max_channel_llr, max_channel_llr);
  };
  std::array<Llr, turbo_states> metrics{};
  for (int first = 0; first < turbo_states; ++first) {
    for (int step = 0, state = first; step < 3; ++step, state >>= 1) {
      const int bit = (state >> 1 ^ state) & 1;
      metrics[first] -= bit * tail(2 * step) + turbo_branch(state, bit).parity * tail(2 * step + 1);
    }
  }
  return metrics;
}

}  // namespace

// Has the interleavers built now, rather than in the sample path.
TurboDecoder::TurboDecoder() { TurboInterleaver::of_size(max_code_block_size); }

void TurboDecoder::load(const TurboSoftBits& soft_bits, const TurboInterleaver& interleaver) {
  HWY_DYNAMIC_DISPATCH(load_windows)(soft_bits.stream(0), interleaver, systematic_.data());
  std::copy_n(systematic_.begin(), interleaver.rows, input_.begin());
  for (int i = 0; i < 2; ++i) {
    Constituent& constituent = constituents_[i];
    HWY_DYNAMIC_DISPATCH(load_windows)(soft_bits.stream(1 + i), interleaver, constituent.parity.data());
    constituent.forward = {};
    constituent.backward = {};
    constituent.last_states = tail_metrics(soft_bits, interleaver.windows * interleaver.rows, i);
  }
}

void TurboDecoder::run(Constituent& constituent, const Rows& input, const TurboInterleaver& interleaver) {
  const TrellisPass pass{.windows = interleaver.windows,
                         .systematic = std::span(input).first(interleaver.rows),
                         .parity = constituent.parity,
                         .forward = &constituent.forward,
                         .backward = &constituent.backward,
                         .posterior = work_};
  if (interleaver.windows > 1) run_in(pass);
  // Each window starts from where its neighbours end.
  for (int state = 1; state < turbo_states; ++state) {
    Row& forward = constituent.forward[state];
    std::shift_right(forward.begin(), forward.end(), 1);
    forward[0] = impossible_state;
    Row& backward = constituent.backward[state];
    std::shift_left(backward.begin(), backward.end(), 1);
    backward[interleaver.windows - 1] = constituent.last_states[state];
  }
  run_trellis(pass, scratch_);
}

TurboDecoder::Result TurboDecoder::decode(const TurboSoftBits& soft_bits, int max_iterations, std::optional<Crc> crc,
                                          std::span<Byte> block) {
  const TurboInterleaver& interleaver = TurboInterleaver::of_size(8 * std::ssize(block));
  load(soft_bits, interleaver);

  Result result;
  while (!result.crc && result.half_iterations < 2 * max_iterations) {
    const Row* posterior = work_.data();
    if (result.half_iterations++ % 2 == 0) {
      run(constituents_[0], input_, interleaver);
    } else {
      HWY_DYNAMIC_DISPATCH(interleave_rows)(interleaver, input_.data(), work_.data());
      run(constituents_[1], work_, interleaver);
      // The trellis has no more use for its scratch.
      HWY_DYNAMIC_DISPATCH(deinterleave_rows)(interleaver, work_.data(), scratch_.data());
      posterior = scratch_.data();
    }
    const bool all_known =
        HWY_DYNAMIC_DISPATCH(exchange)(interleaver, posterior, systematic_.data(), input_.data(), decisions_);
    if (crc && all_known) {
      interleaver.join(decisions_, bytes_.data());
      result.crc = crc_of_bytes(*crc, std::span(bytes_).first(block.size())) == 0;
    }
  }
  if (!result.crc) interleaver.join(decisions_, bytes_.data());
  std::copy_n(bytes_.begin(), block.size(), block.begin());
  return result;
}

}  // namespace lte_relay::coding
#endif
