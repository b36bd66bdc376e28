// Reads a code block that came without a single error, at a fifth of the cost of starting the turbo decoder.
//
// Redundancy version 0 leaves out the systematic bits of columns 0 and 16, but begins the parity bits with the same
// columns. While the state of the first constituent encoder is known, its parity bit tells the bit that went in.
#pragma once

#include <span>

#include "l1/coding/turbo_rate_matching.hpp"

namespace lte_relay::coding {

/// Any soft bit below this is taken as a sign that others are wrong.
inline constexpr int weakest_clean_llr = 16;

/// Fills `block` from hard decisions, which the CRC must then confirm. False if a bit beyond the first row is in doubt.
[[nodiscard]] bool read_clean_block(const CircularBuffer& buffer, const SoftColumns& columns, std::span<Byte> block);

namespace plain {
[[nodiscard]] bool read_clean_block(const CircularBuffer& buffer, const SoftColumns& columns, std::span<Byte> block);
}  // namespace plain

}  // namespace lte_relay::coding
