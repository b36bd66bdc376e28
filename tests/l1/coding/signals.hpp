// What the tests of the coders share.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "l1/coding/bits.hpp"
#include "l1/coding/packed_bits.hpp"
#include "support/bit_strings.hpp"

namespace lte_relay::coding {

using test::bits_of;

/// The `count` bits that `append` adds after some others, which must stay as they were.
template <typename Append>
std::vector<Bit> appended(int count, Append append) {
  const std::vector<Bit> before(count % 13, 1);
  PackedBits coded(count + 13);
  coded.append(before);
  append(coded);
  std::vector<Bit> bits(coded.size());
  for (int i = 0; i < coded.size(); ++i) bits[i] = PackedBits::read(std::as_const(coded).bytes(), i) & 1;
  if (!std::equal(before.begin(), before.end(), bits.begin())) return {};
  return {bits.begin() + std::ssize(before), bits.end()};
}
using test::random_bits;

inline std::vector<Byte> packed(std::span<const Bit> bits) {
  std::vector<Byte> bytes((bits.size() + 7) / 8);
  pack_bits(bits, bytes);
  return bytes;
}

inline std::vector<Llr> clean(std::span<const Bit> bits, int level = 100) {
  std::vector<Llr> soft_bits;
  for (const Bit bit : bits) soft_bits.push_back(bit == 0 ? level : -level);
  return soft_bits;
}

/// The soft bits, at the demapper's scale, of QPSK in white noise.
inline std::vector<Llr> noisy(std::span<const Bit> bits, double snr_db, std::mt19937& random) {
  const float mean = 2 * std::pow(10, snr_db / 10);
  std::normal_distribution<float> llr(mean, std::sqrt(2 * mean));
  std::vector<Llr> soft_bits;
  for (const Bit bit : bits) soft_bits.push_back(std::lround((bit == 0 ? 16 : -16) * llr(random)));
  return soft_bits;
}

}  // namespace lte_relay::coding
