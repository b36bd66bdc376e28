// The YAML of the SETTINGS messages that a client of the UDP interface sends.
#pragma once

#include <span>
#include <vector>

#include "upper/udp/port.hpp"

namespace lte_relay::config {

/// One entry for each SETTINGS message of a datagram, in order. They hold a file's `backhaul` keys.
[[nodiscard]] std::vector<udp::LinkKeys> read_link_keys(std::span<const Byte> datagram);

}  // namespace lte_relay::config
