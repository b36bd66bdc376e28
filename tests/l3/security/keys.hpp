// Keys from and to hexadecimal, for tests alone.
#pragma once

#include <algorithm>

#include "l3/security/secret.hpp"
#include "support/byte_strings.hpp"

namespace lte_relay::test {

template <std::size_t Size = 16>
std::array<Byte, Size> array_of(std::string_view hex) {
  std::array<Byte, Size> bytes{};
  std::ranges::copy(bytes_of(hex.substr(0, 2 * Size)), bytes.begin());
  return bytes;
}

template <std::size_t Size = 16>
security::Secret<Size> key_of(std::string_view hex) {
  return security::Secret<Size>(array_of<Size>(hex));
}

}  // namespace lte_relay::test
