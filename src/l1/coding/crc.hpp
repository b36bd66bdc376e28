// Cyclic redundancy checks (TS 36.212 5.1.1).
#pragma once

#include <cstdint>
#include <span>

#include "core/types.hpp"

namespace lte_relay::coding {

enum class Crc { crc24a, crc24b, crc16, crc8 };

constexpr int crc_length(Crc crc) { return crc == Crc::crc8 ? 8 : crc == Crc::crc16 ? 16 : 24; }

/// The parity bits, p_0 highest. They are zero for a message that ends with its own parity bits.
[[nodiscard]] std::uint32_t crc_of_bytes(Crc crc, std::span<const Byte> bytes);
[[nodiscard]] std::uint32_t crc_of_bits(Crc crc, std::span<const Bit> bits);

}  // namespace lte_relay::coding
