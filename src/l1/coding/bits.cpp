#include "l1/coding/bits.hpp"

#include <algorithm>
#include <cassert>

namespace lte_relay::coding {

void unpack_bits(std::span<const Byte> bytes, std::span<Bit> bits) {
  assert(bits.size() <= 8 * bytes.size());
  for (std::size_t i = 0; i < bits.size(); ++i) bits[i] = bytes[i / 8] >> (7 - i % 8) & 1;
}

void pack_bits(std::span<const Bit> bits, std::span<Byte> bytes) {
  assert(bits.size() <= 8 * bytes.size());
  std::fill_n(bytes.begin(), (bits.size() + 7) / 8, 0);
  for (std::size_t i = 0; i < bits.size(); ++i) bytes[i / 8] |= bits[i] << (7 - i % 8);
}

}  // namespace lte_relay::coding
