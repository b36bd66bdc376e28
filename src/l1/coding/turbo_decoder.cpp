#include "l1/coding/turbo_decoder.hpp"

#include <algorithm>
#include <cstring>

// Highway includes this file once per instruction set, and they all share this part.
#ifndef LTE_RELAY_CODING_TURBO_DECODER_SHARED
#define LTE_RELAY_CODING_TURBO_DECODER_SHARED
namespace lte_relay::coding {
namespace {

/// A soft bit becomes a byte by a gain, of which this many make 1.
constexpr int gain_unit = 256;

/// Of some soft bits of a block.
struct Level {
  int examined = 0;  ///< Of each stream.
  int heard = 0;     ///< Those of all streams that are not zero.
  int sum = 0;       ///< Of their magnitudes.
};

/// The largest soft bit that the gain leaves within the decoder's range.
constexpr int largest_before(int gain) { return max_channel_llr * gain_unit / gain; }

constexpr int to_byte(int soft_bit, int gain) {
  return (std::clamp(soft_bit, -largest_before(gain), largest_before(gain)) * gain + gain_unit / 2) >> 8;
}

}  // namespace
}  // namespace lte_relay::coding
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/turbo_decoder.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"
#include "l1/coding/byte_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace simd = dsp::HWY_NAMESPACE;

/// Goes by the end of each stream, which has bits from all over the transmission.
Level measure_level(const TurboSoftBits& soft_bits, int k) {
  constexpr int most_examined = 256;
  Level level{.examined = std::min(k, most_examined)};
  for (int i = 0; i < 3; ++i) {
    for (const int soft_bit : std::span(soft_bits.stream(i) + k - level.examined, level.examined)) {
      const int magnitude = soft_bit == INT16_MAX ? 0 : std::abs(soft_bit);  // Filler bits do not count.
      level.sum += magnitude;
      level.heard += magnitude != 0 ? 1 : 0;
    }
  }
  return level;
}

/// Eight rows of 16 or 32 windows, or with 32 lanes sixteen rows. Pair i of windows begins at `starts[0 and 1][i]`.
template <typename Tag, typename Starts>
HWY_INLINE void load_window_rows(Tag tag, const Starts& starts, int first_pair, int row, int gain, SoftRow* rows) {
  constexpr bool takes_sixteen = hn::MaxLanes(Tag()) == max_windows;
  const auto highest = hn::Set(tag, largest_before(gain));
  const auto scaled = [&](const Llr* const* runs) HWY_ATTR {
    hn::Vec<Tag> soft_bits;
    if constexpr (takes_sixteen) {
      const hn::Half<Tag> half;
      soft_bits = Combine(tag, hn::LoadU(half, runs[8] + row), hn::LoadU(half, runs[0] + row));
    } else {
      soft_bits = simd::load_blocks(tag, runs, row);
    }
    return hn::Clamp(soft_bits, hn::Neg(highest), highest) * hn::Set(tag, gain) + hn::Set(tag, gain_unit / 2);
  };
  // Two windows share a 16-bit lane, which halves the shuffles.
  std::array<hn::Vec<Tag>, 8> pairs;
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) {
    const auto even = hn::ShiftRight<8>(hn::BitCast(hn::RebindToUnsigned<Tag>(), scaled(&starts[0][first_pair + i])));
    pairs[i] = hn::BitCast(tag, even) | (scaled(&starts[1][first_pair + i]) & hn::Set(tag, -256));
  }
  simd::transpose_blocks(tag, pairs);
  const auto put = [&](hn::Vec<Tag> vector, int i) HWY_ATTR {
    const hn::Repartition<std::int8_t, Tag> bytes;
    hn::StoreU(hn::BitCast(bytes, vector), bytes, reinterpret_cast<std::int8_t*>(rows + row + i) + 2 * first_pair);
  };
#pragma GCC unroll 4
  for (int i = 0; i < 8; i += 2) {
    if constexpr (takes_sixteen) {
      const std::array two_rows = simd::unzip_blocks(tag, pairs[i], pairs[i + 1]);
      put(two_rows[0], i);
      put(two_rows[1], i + 8);
    } else {
      put(pairs[i], i);
      put(pairs[i + 1], i + 1);
    }
  }
}

/// Cuts a stream into windows of bytes. Fills whole groups of up to sixteen rows.
template <typename Tag>
HWY_INLINE void load_windows_with(Tag tag, const Llr* stream, int gain, const TurboInterleaver& interleaver,
                                  SoftRow* rows) {
  static_assert(max_rows % 16 == 0);
  constexpr int lanes = hn::MaxLanes(Tag());
  const int windows = interleaver.windows;
  const int length = interleaver.rows;
  if constexpr (lanes == 1) {
    for (int i = 0; i < windows * length; ++i) rows[i % length][i / length] = to_byte(stream[i], gain);
  } else {
    std::array<std::array<const Llr*, max_windows / 2>, 2> starts;
    for (int window = 0; window < max_windows; ++window) {
      starts[window % 2][window / 2] = stream + (window < windows ? window * length : 0);
    }
    for (int pair = 0; 2 * pair < windows; pair += lanes) {
      for (int row = 0; row < length; row += std::max(lanes / 2, 8))
        load_window_rows(tag, starts, pair, row, gain, rows);
    }
  }
}

HWY_FLATTEN void load_windows(const Llr* stream, int gain, const TurboInterleaver& interleaver, SoftRow* rows) {
  load_windows_with(simd::Int16Tag(), stream, gain, interleaver, rows);
}

/// Decides each bit, and returns how many were a tie. It stops once those are more than `most_ties`.
HWY_FLATTEN int decide_bits(const TurboInterleaver& interleaver, const SoftRow* input, const SoftRow* extrinsic,
                            bool interleaved, int most_ties, WindowBits& decisions) {
  const SignedTag tag;
  const int rows = interleaver.rows;
  const std::uint8_t* target_row = interleaver.target_row.data();
  const TurboInterleaver::Lanes* return_lanes = interleaver.return_lanes.data();
  int all_ties = 0;
  for (int first = 0; first < rows && all_ties <= most_ties; first += 16) {
    for (int lane = 0; lane < interleaver.windows; lane += byte_lanes) {
      const auto posterior = [&](int row) HWY_ATTR {
        if (!interleaved)
          return hn::SaturatedAdd(hn::Load(tag, &input[row][lane]), hn::Load(tag, &extrinsic[row][lane]));
        const int target = target_row[row];
        return hn::SaturatedAdd(pick_bytes(tag, input[target].data(), &return_lanes[target][lane]),
                                pick_bytes(tag, extrinsic[target].data(), &return_lanes[target][lane]));
      };
      Signeds ties = hn::Zero(tag);
      const auto eight_rows = [&](int begin) HWY_ATTR {
        Signeds bits = hn::Zero(tag);
#pragma GCC unroll 8
        for (int row = begin; row < begin + 8; ++row) {
          bits = bits + bits;
          if (row >= rows) continue;
          const Signeds soft_bit = posterior(row);
          bits = bits - hn::VecFromMask(tag, soft_bit < hn::Zero(tag));
          ties = ties - hn::VecFromMask(tag, soft_bit == hn::Zero(tag));
        }
        return bits;
      };
      const Signeds early = eight_rows(first);
      const Signeds late = eight_rows(first + 8);
      hn::StoreInterleaved2(late, early, tag, reinterpret_cast<std::int8_t*>(&decisions[first / 16][lane]));
      const auto sums = hn::SumsOf8(as_unsigned(hn::IfThenElseZero(hn::FirstN(tag, interleaver.windows - lane), ties)));
      all_ties += static_cast<int>(hn::GetLane(hn::SumOfLanes(hn::DFromV<decltype(sums)>(), sums)));
    }
  }
  return all_ties;
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {
namespace {

HWY_EXPORT(measure_level);
HWY_EXPORT(load_windows);
HWY_EXPORT(decide_bits);

// A CRC of 24 bits finds any three errors. More ties may be silence, which would pass as a block of zeros.
constexpr int most_ties_to_trust = 3;

/// At the demapper's scale, a step of a quarter of a natural log-likelihood ratio loses nothing, nor does a limit
/// of 16. Soft bits whose mean is far from that scale are brought near it, which max-log does not notice.
int gain_for(const Level& level) {
  constexpr int usual_gain = 63;  // Odd, so that rounding has no ties.
  constexpr int least_mean = 12;
  constexpr int most_per_bit = 72;  // Of the block. The lower the code rate, the more a limit near the mean would lose.
  if (level.sum == 0) return usual_gain;
  const int least = least_mean * gain_unit * level.heard / level.sum;
  const int most = most_per_bit * gain_unit * level.examined / level.sum;
  return std::max(std::min(usual_gain, most), std::max(least, 1));
}

/// The cost of each state after bit K - 1, from the one way in which it ends in state 0 (5.1.3.2.2).
std::array<std::uint8_t, turbo_states> tail_costs(const TurboSoftBits& soft_bits, int gain, int k, int constituent) {
  std::array<int, 6> tail{};
#pragma GCC unroll 6
  for (int i = 0; i < 6; ++i) tail[i] = to_byte(soft_bits.stream(i % 3)[k + 2 * constituent + i / 3], gain);
  std::array<int, turbo_states> sums{};
#pragma GCC unroll 8
  for (int first = 0; first < turbo_states; ++first) {
#pragma GCC unroll 3
    for (int step = 0; step < 3; ++step) {
      const int state = first >> step;
      const int bit = (state >> 1 ^ state) & 1;
      sums[first] += bit * tail[2 * step] + turbo_branch(state, bit).parity * tail[2 * step + 1];
    }
  }
  const int least = std::ranges::min(sums);
  std::array<std::uint8_t, turbo_states> costs{};
  for (int state = 0; state < turbo_states; ++state) costs[state] = std::min(sums[state] - least, highest_cost);
  return costs;
}

}  // namespace

// Has the interleavers built now, rather than in the sample path.
TurboDecoder::TurboDecoder() { TurboInterleaver::of_size(max_code_block_size); }

void TurboDecoder::load(int i, const TurboSoftBits& soft_bits, int gain, const TurboInterleaver& interleaver) {
  Constituent& constituent = constituents_[i];
  HWY_DYNAMIC_DISPATCH(load_windows)(soft_bits.stream(1 + i), gain, interleaver, constituent.parity.data());
  constituent.forward = {};
  constituent.backward = {};
  constituent.last_states = tail_costs(soft_bits, gain, interleaver.windows * interleaver.rows, i);
}

void TurboDecoder::run(int i, const Rows& input, const TurboInterleaver& interleaver) {
  Constituent& constituent = constituents_[i];
  const TrellisPass pass{.windows = interleaver.windows,
                         .systematic = std::span(input).first(interleaver.rows),
                         .parity = constituent.parity,
                         .forward = &constituent.forward,
                         .backward = &constituent.backward,
                         .extrinsic = extrinsic_};
  if (interleaver.windows > 1) run_in(pass);
  // Each window starts from where its neighbours end: all rows move by a lane, and the outer windows are set anew.
  auto* forward = reinterpret_cast<std::byte*>(&constituent.forward);
  auto* backward = reinterpret_cast<std::byte*>(&constituent.backward);
  std::memmove(forward + 1, forward, sizeof(StateCosts) - 1);
  std::memmove(backward, backward + 1, sizeof(StateCosts) - 1);
  for (int state = 0; state < turbo_states; ++state) {
    constituent.forward[state][0] = state == 0 ? 0 : highest_cost;
    constituent.backward[state][interleaver.windows - 1] = constituent.last_states[state];
  }
  run_trellis(pass, scratch_);
}

TurboDecoder::Result TurboDecoder::decode(const TurboSoftBits& soft_bits, int max_iterations, std::optional<Crc> crc,
                                          std::span<Byte> block) {
  const int k = 8 * std::ssize(block);
  const TurboInterleaver& interleaver = TurboInterleaver::of_size(k);
  const int gain = gain_for(HWY_DYNAMIC_DISPATCH(measure_level)(soft_bits, k));
  HWY_DYNAMIC_DISPATCH(load_windows)(soft_bits.stream(0), gain, interleaver, systematic_.data());

  Result result;
  for (; !result.crc && result.half_iterations < 2 * max_iterations; ++result.half_iterations) {
    const int i = result.half_iterations % 2;
    if (result.half_iterations < 2) load(i, soft_bits, gain, interleaver);
    if (result.half_iterations > 0) hand_over({&interleaver, i == 1, extrinsic_, systematic_, input_});
    const Rows& input = result.half_iterations == 0 ? systematic_ : input_;
    run(i, input, interleaver);
    const bool last = result.half_iterations + 1 == 2 * max_iterations;
    if (!crc && !last) continue;
    const int ties = HWY_DYNAMIC_DISPATCH(decide_bits)(interleaver, input.data(), extrinsic_.data(), i == 1,
                                                       last ? k : most_ties_to_trust, decisions_);
    const bool trusted = ties <= most_ties_to_trust;
    if (trusted || last) interleaver.join(decisions_, bytes_.data());
    result.crc = crc && trusted && crc_of_bytes(*crc, std::span(bytes_).first(block.size())) == 0;
  }
  std::copy_n(bytes_.begin(), block.size(), block.begin());
  return result;
}

}  // namespace lte_relay::coding
#endif
