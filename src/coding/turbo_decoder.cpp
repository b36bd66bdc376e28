#include "coding/turbo_decoder.hpp"

#include <algorithm>
#include <cstring>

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

/// Decides each bit, and turns one decoder's input into the other's. False if a bit is left unknown.
template <int Constituent>
bool exchange_after(const TurboInterleaver& interleaver, const TurboDecoder::Exchange& rows, WindowBits& decisions) {
  const simd::Int16Tag tag;
  const auto [systematic, input, posterior, next_input, interleaved] = rows;
  const int height = interleaver.rows;
  const std::uint8_t* target_row = interleaver.target_row.data();
  const auto* permutation = (Constituent == 0 ? interleaver.source_lanes : interleaver.return_lanes).data();
  bool all_known = true;
  for (int lane = 0; lane < interleaver.windows; lane += simd::int16_lanes) {
    Vector weakest = hn::Set(tag, 1);
    for (int first = 0; first < height; first += 16) {
      const int count = std::min(16, height - first);
      Vector word = hn::Zero(tag);
#pragma GCC unroll 2
      for (int row = first; row < first + count; ++row) {
        const int target = target_row[row];
        const Vector soft_bit = Constituent == 0
                                    ? hn::Load(tag, &posterior[row][lane])
                                    : simd::look_up_32(posterior[target].data(), &permutation[target][lane]);
        word = word + word - hn::ShiftRight<15>(soft_bit);
        weakest = hn::Min(weakest, hn::Abs(soft_bit));
        // Max-log overrates what it has learnt; three quarters of it wins back most of the loss against log-MAP.
        const Vector extrinsic =
            hn::MulFixedPoint15(soft_bit - hn::Load(tag, &input[row][lane]), hn::Set(tag, 3 << 13));
        const Vector next = hn::Load(tag, &systematic[row][lane]) + limit(extrinsic, max_extrinsic_llr);
        hn::Store(next, tag, &next_input[row][lane]);
        // A row is whole once its last lanes are stored.
        if (Constituent == 1 || lane + simd::int16_lanes < interleaver.windows) continue;
        for (int to = 0; to <= (simd::int16_lanes == max_windows ? 0 : lane); to += simd::int16_lanes) {
          hn::Store(simd::look_up_32(next_input[row].data(), &permutation[target][to]), tag, &interleaved[target][to]);
        }
      }
      hn::Store(hn::ShiftLeftSame(word, 16 - count), tag, &decisions[first / 16][lane]);
    }
    const auto used = hn::FirstN(tag, interleaver.windows - lane);
    all_known = all_known && hn::AllFalse(tag, hn::And(used, weakest == hn::Zero(tag)));
  }
  return all_known;
}

bool exchange(int constituent, const TurboInterleaver& interleaver, const TurboDecoder::Exchange& rows,
              WindowBits& decisions) {
  return (constituent == 0 ? exchange_after<0> : exchange_after<1>)(interleaver, rows, decisions);
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {
namespace {

HWY_EXPORT(load_windows);
HWY_EXPORT(exchange);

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

void TurboDecoder::run(Constituent& constituent, const Rows& input, const TurboInterleaver& interleaver,
                       Rows& posterior) {
  const TrellisPass pass{.windows = interleaver.windows,
                         .systematic = std::span(input).first(interleaver.rows),
                         .parity = constituent.parity,
                         .forward = &constituent.forward,
                         .backward = &constituent.backward,
                         .posterior = posterior};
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
    const Rows& input = result.half_iterations == 0 ? systematic_ : input_;
    Rows& posterior = i == 0 ? posterior_ : interleaved_;
    run(constituents_[i], i == 0 ? input : interleaved_, interleaver, posterior);
    const Exchange rows{systematic_.data(), input.data(), posterior.data(), input_.data(), interleaved_.data()};
    const bool all_known = HWY_DYNAMIC_DISPATCH(exchange)(i, interleaver, rows, decisions_);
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
