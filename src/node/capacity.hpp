// The most that each hop can carry.
#pragma once

#include "node/settings.hpp"

namespace lte_relay::node {

/// In transport block bits, for one user with full buffers on a channel that loses nothing.
struct Capacity {
  double downlink_mbps = 0;
  double uplink_mbps = 0;
};

Capacity backhaul_capacity(const NetworkSettings& network, const RelaySettings& relay);
Capacity access_capacity(const NetworkSettings& network, const RelaySettings& relay);

}  // namespace lte_relay::node
