// Numbers in the order that 3GPP sends them: the highest byte first.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/types.hpp"

namespace lte_relay::security {

/// Of up to eight bytes.
constexpr std::uint64_t from_big_endian(std::span<const Byte> bytes) {
  std::uint64_t value = 0;
  for (const Byte byte : bytes) value = value << 8 | byte;
  return value;
}

/// The low `Size` bytes of `value`.
template <std::size_t Size>
constexpr std::array<Byte, Size> to_big_endian(std::uint64_t value) {
  std::array<Byte, Size> bytes{};
  for (std::size_t i = 0; i < Size; ++i) bytes[i] = static_cast<Byte>(value >> 8 * (Size - 1 - i));
  return bytes;
}

}  // namespace lte_relay::security
