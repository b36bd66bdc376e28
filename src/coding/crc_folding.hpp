// Shortens a long message to a few bytes with the same CRC, by carry-less multiplication.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/types.hpp"

namespace lte_relay::coding {

/// The remainders of D^512 and D^576 by a generator.
using FoldingFactors = std::array<std::uint64_t, 2>;
using FoldedBytes = std::array<Byte, 64>;

/// Makes `folded` stand for the start of the message, and returns how many bytes that start has. It has none if the
/// message is short, or if the processor cannot multiply so.
std::size_t fold_message(const FoldingFactors& factors, std::span<const Byte> message, FoldedBytes& folded);

}  // namespace lte_relay::coding
