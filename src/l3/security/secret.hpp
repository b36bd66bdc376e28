// The type of every key.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>

#include "core/types.hpp"

namespace lte_relay::security {

/// Takes the same time wherever the two differ, so that the time tells nothing about a key or a MAC.
[[nodiscard]] bool equal_in_constant_time(std::span<const Byte> a, std::span<const Byte> b);

/// Zeroes the bytes in a way that the compiler may not leave out.
void wipe(std::span<Byte> bytes);

/// Key material. It is no range and converts to nothing, so no formatter, stream or JSON writer accepts it: its bytes
/// leave only through `reveal`. They are wiped when it ends.
template <std::size_t Size>
class Secret {
 public:
  Secret() = default;
  explicit Secret(std::span<const Byte, Size> bytes) { std::ranges::copy(bytes, bytes_.begin()); }
  Secret(const Secret&) = default;
  Secret& operator=(const Secret&) = default;
  ~Secret() { wipe(bytes_); }

  [[nodiscard]] std::span<const Byte, Size> reveal() const { return bytes_; }
  bool operator==(const Secret& other) const { return equal_in_constant_time(bytes_, other.bytes_); }

 private:
  std::array<Byte, Size> bytes_{};
};

using Key128 = Secret<16>;  ///< K, OPc, CK, IK, and the key of an algorithm.
using Key256 = Secret<32>;  ///< K_ASME, K_eNB and NH.

}  // namespace lte_relay::security
