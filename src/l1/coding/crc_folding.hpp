// Shortens a long message to a few bytes with the same CRC, by carry-less multiplication.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/types.hpp"

namespace lte_relay::coding {

/// Remainders by a generator, in pairs: of D^512 and D^576, then of D^384 and D^448, and so on down to 1 and D^64.
using FoldingFactors = std::array<std::uint64_t, 10>;
using FoldedBytes = std::array<Byte, 16>;

/// Makes `folded` stand for the message. False if the message is short, or if the processor cannot multiply so.
bool fold_message(const FoldingFactors& factors, std::span<const Byte> message, FoldedBytes& folded);

}  // namespace lte_relay::coding
