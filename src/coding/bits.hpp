// Between single bits and bytes.
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::coding {

/// Fills `bits` from the start of `bytes`.
void unpack_bits(std::span<const Byte> bytes, std::span<Bit> bits);

/// Writes as many bytes as `bits` reach into; the last one is padded with zeros.
void pack_bits(std::span<const Bit> bits, std::span<Byte> bytes);

}  // namespace lte_relay::coding
