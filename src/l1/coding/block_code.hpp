// The two Reed-Muller block codes of uplink control information.
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::coding {

enum class BlockCode {
  rm32,  ///< The (32, O) code of TS 36.212 5.2.2.6.4, for up to 11 bits.
  rm20,  ///< The (20, A) code of 5.2.3.3, for up to 13 bits.
};

/// Fills `coded` with the code word, cut short or repeated.
void encode_block(BlockCode code, std::span<const Bit> message, std::span<Bit> coded);

/// Fills `message` with the most likely one of its size. Positive soft bits mean 0.
void decode_block(BlockCode code, std::span<const float> soft_bits, std::span<Bit> message);

}  // namespace lte_relay::coding
