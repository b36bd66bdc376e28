// From the despread symbols of PUCCH formats 2 and 3 to their bits (TS 36.211 5.4.2, 5.4.2A).
#pragma once

#include <array>
#include <span>

#include "core/types.hpp"
#include "l1/coding/uci.hpp"

namespace lte_relay::phy {

/// What one antenna heard of one port in one slot.
struct Format2Branch {
  int slot = 0;
  Sample reference;            ///< The sum of its reference symbols.
  std::array<Sample, 5> data;  ///< Zero where a symbol was lost.
};

/// Up to 7 bits are decoded jointly with the channel, so that the data serve as pilots too.
void decode_format2(std::span<const Format2Branch> branches, std::uint32_t c_init, std::span<Bit> message);

/// `symbols` are already matched to the channel.
void decode_format3(const std::array<Sample, coding::format3_coded_bits / 2>& symbols, std::uint32_t c_init,
                    std::span<Bit> message);

}  // namespace lte_relay::phy
