// A channel estimate on its way out to a user of the library, and the user's own on its way back in.
#pragma once

#include "l1/phy/downlink/receiver_tap.hpp"
#include "lte_relay/arrays.hpp"

namespace lte_relay::decoding {

/// [plane, symbol, subcarrier].
[[nodiscard]] ComplexArray to_array(const phy::ResourceGrid& grid);

/// [port, antenna, symbol, subcarrier], with zeros outside `prbs`.
[[nodiscard]] ComplexArray to_array(const Cell& cell, const phy::ChannelEstimate& estimate, const PrbSet& prbs);

[[nodiscard]] ChannelEstimation estimation_of(const Cell& cell, const phy::EstimateSource& source,
                                              const phy::ResourceGrid& grid, const phy::ChannelEstimate& estimate);

/// Puts the user's noise power into `estimate`, and for each subcarrier the cubic in time that is nearest to the user's
/// channel in `symbols`. Throws InputError if they have the wrong shape or are not finite.
void adopt(const Cell& cell, const ChannelEstimation& own, SymbolRange symbols, phy::ChannelEstimate& estimate);

/// Equalises a piece of a PDSCH again, with `channel` itself in the place of the cubic that was fitted to it.
void equalise_with(const Cell& cell, const ComplexArray& channel, const phy::Equaliser& equaliser,
                   std::span<const phy::Re> res, phy::EqualisedCodewords codewords);

}  // namespace lte_relay::decoding
