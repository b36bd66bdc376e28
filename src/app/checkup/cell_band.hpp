// Which band a cell belongs to. Bands overlap, so its frequency alone may not tell.
#pragma once

#include "app/checkup/listener.hpp"
#include "radio/bands.hpp"

namespace lte_relay::checkup {

/// The freqBandIndicator of a cell on which the first radio is tuned. Empty if that radio's rate cannot hold the cell,
/// or SIB1 is not heard.
[[nodiscard]] std::optional<int> read_broadcast_band(Listener& listener, const Cell& cell);

struct CellBand {
  std::vector<radio::Band> candidates;  ///< One if it is known, and none if no band has the carrier.
  std::string_view source;              ///< What left only one: "sib1", "given" or "frequency".
};

/// Of the bands that have the carrier and the duplex mode, it takes the one in SIB1, or else the one that the user
/// gave.
[[nodiscard]] CellBand band_of_cell(double downlink_hz, bool tdd, std::optional<int> broadcast,
                                    std::span<const radio::Band> given);

}  // namespace lte_relay::checkup
