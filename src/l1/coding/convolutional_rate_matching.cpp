#include "l1/coding/convolutional_rate_matching.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>

#include "l1/coding/convolutional.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/coding/convolutional_rate_matching.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

/// Sums the turns of the circular buffer into `w`, and scales the sums down if they are too large. Writes whole
/// vectors, and `w` has at least one. Returns the share of the soft bits' magnitude that is left in the sums.
float sum_turns(std::span<const Llr> received, std::span<Llr> w) {
  using Tag = hn::CappedTag<std::int32_t, 16>;
  const Tag tag;
  const hn::Rebind<Llr, Tag> narrow;
  const hn::RebindToFloat<Tag> real;
  constexpr int lanes = hn::MaxLanes(Tag());
  const int size = std::ssize(w);
  const int count = std::ssize(received);

  std::array<float, 3 * max_convolutional_bits> sums;
  auto largest = hn::Set(tag, max_viterbi_llr);
  auto given = hn::Zero(tag);
  auto left = hn::Zero(tag);
  const int whole = count / lanes * lanes;
  std::array<Llr, 3 * lanes> end{};  // The last whole vector and what follows, so that no load reads beyond `received`.
  const int end_begins = std::max(whole - lanes, 0);
  std::ranges::copy(received.subspan(end_begins), end.begin());
  for (int i = 0; i < size; i += lanes) {
    const auto inside = hn::FirstN(tag, size - i);
    auto sum = hn::Zero(tag);
    for (int next = i; next < count; next += size) {
      const Llr* from = next + lanes <= count ? &received[next] : &end[next - end_begins];
      const auto soft_bits = hn::IfThenElseZero(inside, hn::PromoteTo(tag, hn::LoadU(narrow, from)));
      sum = sum + soft_bits;
      given = given + hn::Abs(soft_bits);
    }
    left = left + hn::Abs(sum);
    largest = hn::Max(largest, hn::Abs(sum));
    hn::StoreU(hn::ConvertTo(real, sum), real, &sums[i]);
  }

  const auto scale = hn::Set(real, static_cast<float>(max_viterbi_llr) / hn::GetLane(hn::MaxOfLanes(tag, largest)));
  for (int i = 0; i < size; i += lanes) {
    hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(hn::Mul(hn::LoadU(real, &sums[i]), scale))), narrow, w.data() + i);
  }
  const auto total = [&](auto values)
                         HWY_ATTR { return hn::GetLane(hn::SumOfLanes(real, hn::ConvertTo(real, values))); };
  return total(left) / std::max(total(given), 1.0F);
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::coding {
namespace {

HWY_EXPORT(sum_turns);

/// The circular buffer, less its NULLs. Its size is a whole number of vectors.
template <typename T>
using Circle = std::array<T, 3 * max_convolutional_bits>;
static_assert(Circle<Llr>().size() % 16 == 0);

/// For each length of a stream, its bits in the order of the sub-block interleaver.
constexpr auto orders = [] {
  // Table 5.1.4-2.
  constexpr std::array<int, 32> column_order = {1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31,
                                                0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30};
  std::array<std::array<std::uint8_t, max_convolutional_bits>, max_convolutional_bits + 1> table{};
  for (int k = 0; k <= max_convolutional_bits; ++k) {
    std::uint8_t* next = table[k].data();
    for (const int column : column_order) {
      // The dummy bits come first, so that the last bit lies in the last column.
      for (int bit = (column + k) % 32; bit < k; bit += 32) *next++ = bit;
    }
  }
  return table;
}();

/// Visits each bit with its place in the circular buffer and in the streams.
template <typename Visit>
void for_each_bit(int k, Visit visit) {
  for (int place = 0; place < k; ++place) {
    const int bit = orders[k][place];
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) visit(i * k + place, i * k + bit);
  }
}

// n soft bits of Gaussian noise add up to sqrt(n) times their mean magnitude. A word that can be decoded leaves more
// than that by three standard deviations or more, and fading only adds to it. Someone else's QPSK leaves less.
bool repeats_agree(float share_left, int count, int size) {
  constexpr int fewest_repeats = 64;
  if (count < size + fewest_repeats) return true;
  const int turns = count / size;
  const int more = count % size;
  const float share_of_noise = (more * std::sqrt(turns + 1.0F) + (size - more) * std::sqrt(turns + 0.0F)) / count;
  return share_left > 0.97F * share_of_noise;
}

}  // namespace

void convolutional_rate_match(std::span<const Bit> streams, std::span<Bit> coded) {
  Circle<Bit> w{};
  assert(!streams.empty() && streams.size() <= w.size());
  for_each_bit(std::ssize(streams) / 3, [&](int place, int bit) { w[place] = streams[bit]; });
  for (std::size_t sent = 0; sent < coded.size(); sent += streams.size()) {
    std::copy_n(w.begin(), std::min(streams.size(), coded.size() - sent), &coded[sent]);
  }
}

bool convolutional_rate_dematch(std::span<const Llr> received, std::span<Llr> streams) {
  Circle<Llr> w;
  assert(16 <= streams.size() && streams.size() <= w.size());
  const float share_left = HWY_DYNAMIC_DISPATCH(sum_turns)(received, std::span(w).first(streams.size()));
  for_each_bit(std::ssize(streams) / 3, [&](int place, int bit) { streams[bit] = w[place]; });
  return repeats_agree(share_left, std::ssize(received), std::ssize(streams));
}

}  // namespace lte_relay::coding
#endif
