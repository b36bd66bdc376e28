// Between single bits and bytes.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>

#include "core/types.hpp"

namespace lte_relay::coding {

/// Fills `bits` from the start of `bytes`.
void unpack_bits(std::span<const Byte> bytes, std::span<Bit> bits);

/// Writes as many bytes as `bits` reach into; the last one is padded with zeros.
void pack_bits(std::span<const Bit> bits, std::span<Byte> bytes);

static_assert(std::endian::native == std::endian::little);

/// Eight bytes as one word, the first bit highest.
inline std::uint64_t load_word(const Byte* bytes) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return __builtin_bswap64(word);
}

inline void store_word(std::uint64_t word, Byte* bytes) {
  word = __builtin_bswap64(word);
  std::memcpy(bytes, &word, sizeof word);
}

}  // namespace lte_relay::coding
