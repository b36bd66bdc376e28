#include "coding/convolutional_rate_matching.hpp"

#include <algorithm>
#include <array>
#include <cassert>

#include "coding/convolutional.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/convolutional_rate_matching.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

/// Sums the turns of the circular buffer into `w`, and scales the sums down if they are too large. Writes whole
/// vectors, and `w` has at least one.
void sum_turns(std::span<const Llr> received, std::span<Llr> w) {
  using Tag = hn::CappedTag<std::int32_t, 16>;
  const Tag tag;
  const hn::Rebind<Llr, Tag> narrow;
  const hn::RebindToFloat<Tag> real;
  constexpr int lanes = hn::MaxLanes(Tag());
  const int size = std::ssize(w);
  const int count = std::ssize(received);

  std::array<float, 3 * max_convolutional_bits> sums;
  auto largest = hn::Set(tag, max_viterbi_llr);
  for (int i = 0; i < size; i += lanes) {
    auto sum = hn::Zero(tag);
    int next = i;
    for (; next + lanes <= count; next += size)
      sum = hn::Add(sum, hn::PromoteTo(tag, hn::LoadU(narrow, &received[next])));
    if (next < count) {
      std::array<std::int32_t, lanes> last{};
      std::ranges::copy(received.subspan(next), last.begin());
      sum = hn::Add(sum, hn::LoadU(tag, last.data()));
    }
    sum = hn::IfThenElseZero(hn::FirstN(tag, size - i), sum);
    largest = hn::Max(largest, hn::Abs(sum));
    hn::StoreU(hn::ConvertTo(real, sum), real, &sums[i]);
  }

  const auto scale = hn::Set(real, static_cast<float>(max_viterbi_llr) / hn::GetLane(hn::MaxOfLanes(tag, largest)));
  for (int i = 0; i < size; i += lanes) {
    hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(hn::Mul(hn::LoadU(real, &sums[i]), scale))), narrow, w.data() + i);
  }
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

}  // namespace

void convolutional_rate_match(std::span<const Bit> streams, std::span<Bit> coded) {
  Circle<Bit> w{};
  assert(!streams.empty() && streams.size() <= w.size());
  for_each_bit(std::ssize(streams) / 3, [&](int place, int bit) { w[place] = streams[bit]; });
  for (std::size_t sent = 0; sent < coded.size(); sent += streams.size()) {
    std::copy_n(w.begin(), std::min(streams.size(), coded.size() - sent), &coded[sent]);
  }
}

void convolutional_rate_dematch(std::span<const Llr> received, std::span<Llr> streams) {
  Circle<Llr> w;
  assert(16 <= streams.size() && streams.size() <= w.size());
  HWY_DYNAMIC_DISPATCH(sum_turns)(received, std::span(w).first(streams.size()));
  for_each_bit(std::ssize(streams) / 3, [&](int place, int bit) { streams[bit] = w[place]; });
}

}  // namespace lte_relay::coding
#endif
