// Radios that exchange samples with other programs in the ZeroMQ protocol of srsRAN 4G.
#pragma once

#include <span>
#include <stop_token>

#include "radio/side.hpp"

namespace lte_relay::radio {

/// Opens the sides of one node, which run in lock-step with all their peers.
///
/// A port is a stream of float pairs with no timestamps: the receiver sends a byte, and the sender replies with what it
/// has. With fewer ports than antennas, transmit antennas are mixed and receive antennas repeat the ports.
/// A bad address throws InputError. Reads end once `stop` is requested.
[[nodiscard]] Radios open_zeromq(std::span<const Side> sides, const std::stop_token& stop);

}  // namespace lte_relay::radio
