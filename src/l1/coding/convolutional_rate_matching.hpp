// Rate matching for the convolutional code (TS 36.212 5.1.4.2). The three streams lie one after the other.
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::coding {

/// Fills `coded` with the bits e.
void convolutional_rate_match(std::span<const Bit> streams, std::span<Bit> coded);

/// Sums the soft bits of e into the streams, and scales them to suit the Viterbi decoder. False if the bits that
/// were sent more than once contradict each other more than noise would: then no word of this size is there.
bool convolutional_rate_dematch(std::span<const Llr> received, std::span<Llr> streams);

}  // namespace lte_relay::coding
