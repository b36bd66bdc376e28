#include "l1/phy/common/scrambling.hpp"

#include <algorithm>
#include <cassert>
#include <numbers>

// Highway includes this file once per instruction set, and they all share this part.
#ifndef LTE_RELAY_PHY_SCRAMBLING_SHARED
#define LTE_RELAY_PHY_SCRAMBLING_SHARED
namespace lte_relay::phy {
constexpr std::size_t order = 31;  // Of the polynomials.
constexpr std::size_t seed_words = 4 * order;
}  // namespace lte_relay::phy
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/common/scrambling.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

/// Replaces each value by `change(tag, value, bit of the sequence)`: by whole vectors, and the last ones singly.
template <typename T, typename Change>
HWY_INLINE void change_values(const std::uint64_t* sequence, std::span<T> values, Change change) {
  const auto step = [&](auto tag, T* at, std::uint64_t bits) HWY_ATTR {
    hn::StoreU(change(tag, hn::LoadU(tag, at), simd::mask_from_bits(tag, bits)), tag, at);
  };
  const hn::CappedTag<T, 64> tag;
  constexpr std::size_t lanes = hn::MaxLanes(tag);
  std::size_t i = 0;
  for (; i + 64 <= values.size(); i += 64) {
    const std::uint64_t word = sequence[i / 64];
#pragma GCC unroll 4
    for (std::size_t j = 0; j < 64; j += lanes) step(tag, &values[i + j], word >> j);
  }
  for (; i + lanes <= values.size(); i += lanes) step(tag, &values[i], sequence[i / 64] >> i % 64);
  for (; i < values.size(); ++i) step(hn::CappedTag<T, 1>(), &values[i], sequence[i / 64] >> i % 64);
}

void flip_bits(const std::uint64_t* sequence, std::span<Bit> bits) {
  change_values(sequence, bits, [](auto tag, auto bit, auto ones) HWY_ATTR {
    return hn::Xor(bit, hn::IfThenElseZero(ones, hn::Set(tag, 1)));
  });
}

void flip_signs(const std::uint64_t* sequence, std::span<Llr> soft_bits) {
  change_values(sequence, soft_bits, [](auto tag, auto soft_bit, auto ones) HWY_ATTR {
    return hn::IfThenElse(ones, hn::SaturatedSub(hn::Zero(tag), soft_bit), soft_bit);
  });
}

void write_qpsk(const std::uint64_t* sequence, std::span<float> parts) {
  change_values(sequence, parts, [](auto tag, auto /*part*/, auto ones) HWY_ATTR {
    constexpr float level = std::numbers::sqrt2_v<float> / 2;
    return hn::IfThenElse(ones, hn::Set(tag, -level), hn::Set(tag, level));
  });
}

/// Goes on from the first `seed_words` words of both m-sequences, and writes their sum. With a high enough power of its
/// polynomial, whole vectors of a sequence obey the recursion of its single bits.
void extend(std::uint64_t* x1, std::uint64_t* x2, std::span<std::uint64_t> words) {
  const hn::CappedTag<std::uint64_t, seed_words / order> tag;
  constexpr std::size_t step = hn::MaxLanes(tag);
  for (std::size_t n = seed_words; n < words.size() + 2; n += step) {
    const auto earlier = [&](const std::uint64_t* x, std::size_t tap)
                             HWY_ATTR { return hn::Load(tag, x + n - (order - tap) * step); };
    hn::Store(earlier(x1, 0) ^ earlier(x1, 3), tag, x1 + n);
    hn::Store(earlier(x2, 0) ^ earlier(x2, 1) ^ earlier(x2, 2) ^ earlier(x2, 3), tag, x2 + n);
  }
  std::size_t n = 0;
  for (; n + step <= words.size(); n += step) hn::StoreU(hn::Load(tag, x1 + n) ^ hn::Load(tag, x2 + n), tag, &words[n]);
  for (; n < words.size(); ++n) words[n] = x1[n] ^ x2[n];
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {
namespace {

HWY_EXPORT(flip_bits);
HWY_EXPORT(flip_signs);
HWY_EXPORT(write_qpsk);
HWY_EXPORT(extend);

using Words = std::array<std::uint64_t, 2>;

/// x(N_c) to x(N_c + 127) of the m-sequence with the given first 31 bits and feedback taps.
constexpr Words first_window(std::uint32_t state, std::uint32_t taps) {
  constexpr int n_c = 1600;
  Words window{};
  for (int n = -n_c; n < 128; ++n) {
    if (n >= 0) window[n / 64] |= std::uint64_t{state & 1} << n % 64;
    state = state >> 1 | __builtin_parity(state & taps) << 30;
  }
  return window;
}

constexpr Words x1_start = first_window(1, 0b1001);

// x2 is linear in c_init, so each hexadecimal digit of that adds a window of its own.
constexpr auto x2_starts = [] {
  std::array<std::array<Words, 16>, 8> windows{};
  for (int bit = 0; bit < 31; ++bit) {
    const Words own = first_window(1U << bit, 0b1111);
    for (int digit = 0; digit < 16; ++digit) {
      for (int i = 0; i < 2 && (digit >> bit % 4 & 1) != 0; ++i) windows[bit / 4][digit][i] ^= own[i];
    }
  }
  return windows;
}();

/// The 64 bits from bit `first`, 1 to 64, on.
constexpr std::uint64_t bits_from(std::uint64_t low, std::uint64_t high, int first) {
  return first == 64 ? high : low >> first | high << (64 - first);
}

}  // namespace

GoldSequence::GoldSequence(std::uint32_t c_init, int offset) : x1_(x1_start) {
  for (int place = 0; place < 8; ++place) {
    for (int i = 0; i < 2; ++i) x2_[i] ^= x2_starts[place][c_init >> 4 * place & 15][i];
  }
  skip(offset);
}

// A sequence also obeys the fourth power of its polynomial, whose taps lie four times as far apart: x1(n + 124) is
// x1(n + 12) + x1(n). So a window gives the next 64 bits at once.
inline std::uint64_t GoldSequence::advance(int count) {
  const std::uint64_t c = x1_[0] ^ x2_[0];
  const auto at = [](const Window& x, int first) { return bits_from(x[0], x[1], first); };
  const std::uint64_t new_x1 = at(x1_, 4) ^ at(x1_, 16);
  const std::uint64_t new_x2 = at(x2_, 4) ^ at(x2_, 8) ^ at(x2_, 12) ^ at(x2_, 16);
  x1_ = {at(x1_, count), bits_from(x1_[1], new_x1, count)};
  x2_ = {at(x2_, count), bits_from(x2_[1], new_x2, count)};
  return c;
}

// With the 64th power, whole words obey the recursion of single bits, and no step waits for the one before.
void GoldSequence::fill(std::span<std::uint64_t> words) {
  constexpr std::size_t most = 1536;
  GoldSequence place = *this;  // Stays in registers.
  while (words.size() > 2 * order) {
    const std::size_t count = std::min(words.size(), most);
    alignas(32) std::array<std::uint64_t, most + 8> x1;
    alignas(32) std::array<std::uint64_t, most + 8> x2;
    for (std::size_t n = 0; n < order; ++n) {
      x1[n] = place.x1_[0];
      x2[n] = place.x2_[0];
      place.advance(64);
    }
    for (std::size_t n = 0; n + order < seed_words; ++n) {
      x1[n + order] = x1[n + 3] ^ x1[n];
      x2[n + order] = x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n];
    }
    HWY_DYNAMIC_DISPATCH(extend)(x1.data(), x2.data(), words.first(count));
    place.x1_ = {x1[count], x1[count + 1]};
    place.x2_ = {x2[count], x2[count + 1]};
    words = words.subspan(count);
  }
  for (std::uint64_t& word : words) word = place.advance(64);
  *this = place;
}

template <typename T, typename Kernel>
void GoldSequence::apply(std::span<T> values, Kernel kernel) {
  std::array<std::uint64_t, 512> words;
  while (!values.empty()) {
    const int count = std::min(values.size(), 64 * words.size());
    fill(std::span(words).first(count / 64));
    if (count % 64 != 0) words[count / 64] = advance(count % 64);
    kernel(words.data(), values.first(count));
    values = values.subspan(count);
  }
}

std::uint32_t GoldSequence::next(int count) {
  assert(0 <= count && count <= 32);
  return count == 0 ? 0 : advance(count) & ((std::uint64_t{1} << count) - 1);
}

void GoldSequence::skip(int count) {
  assert(count >= 0);
  for (; count >= 64; count -= 64) advance(64);
  if (count > 0) advance(count);
}

void GoldSequence::generate(std::span<Bit> bits) {
  std::ranges::fill(bits, 0);
  scramble(bits);
}

void GoldSequence::generate_qpsk(std::span<Sample> symbols) {
  apply(std::span(reinterpret_cast<float*>(symbols.data()), 2 * symbols.size()), HWY_DYNAMIC_DISPATCH(write_qpsk));
}

void GoldSequence::scramble(std::span<Bit> bits) { apply(bits, HWY_DYNAMIC_DISPATCH(flip_bits)); }

void GoldSequence::descramble(std::span<Llr> soft_bits) { apply(soft_bits, HWY_DYNAMIC_DISPATCH(flip_signs)); }

}  // namespace lte_relay::phy
#endif
