// The tail-biting convolutional code (TS 36.212 5.1.3.1).
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::coding {

inline constexpr int max_convolutional_bits = 160;
inline constexpr int max_viterbi_llr = 42;  ///< The decoder works in bytes, which hold six such errors.

/// `coded` gets the streams d(0), d(1) and d(2), one after the other. There are at least 6 `bits`.
void convolutional_encode(std::span<const Bit> bits, std::span<Bit> coded);

/// `soft_bits` are laid out as `coded` above, and lie within `max_viterbi_llr`.
void viterbi_decode(std::span<const Llr> soft_bits, std::span<Bit> bits);

namespace plain {
void viterbi_decode(std::span<const Llr> soft_bits, std::span<Bit> bits);
}  // namespace plain

}  // namespace lte_relay::coding
