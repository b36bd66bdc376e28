// Scrambling and the modulation mapper (TS 36.211 7.1, 7.2) for the long codewords of the shared channels.
#pragma once

#include "l1/coding/packed_bits.hpp"

namespace lte_relay::phy {

void scramble(std::uint32_t c_init, coding::PackedBits& bits);

/// Fills `symbols` with those of `bits` from number `first` on. Its plain version is that of phy/modulation.hpp.
void modulate(Modulation modulation, const coding::PackedBits& bits, int first, std::span<Sample> symbols);

}  // namespace lte_relay::phy
