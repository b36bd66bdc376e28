// Bits for tests: written out, or random.
#pragma once

#include <random>
#include <string_view>
#include <vector>

#include "core/types.hpp"

namespace lte_relay::test {

/// Anything but '1' is a 0.
inline std::vector<Bit> bits_of(std::string_view text) {
  std::vector<Bit> bits;
  for (const char digit : text) bits.push_back(digit == '1' ? 1 : 0);
  return bits;
}

inline std::vector<Bit> random_bits(int count, std::mt19937& random) {
  std::vector<Bit> bits(count);
  for (Bit& bit : bits) bit = random() & 1;
  return bits;
}

}  // namespace lte_relay::test
