// What a cell can do, found by running its scheduler alone on a channel that loses nothing.
#pragma once

#include <optional>

#include "settings/network.hpp"

namespace lte_relay::planning {

/// In transport block bits, for one user with full buffers.
struct Capacity {
  double downlink_mbps = 0;
  double uplink_mbps = 0;
  int widest_grant_prb = 0;
};

Capacity backhaul_capacity(const NetworkSettings& network, const RelaySettings& relay);
Capacity access_capacity(const RelaySettings& relay);
Capacity direct_capacity(const NetworkSettings& network);  ///< For the donor's ordinary UEs.

/// What a cell finds no room for, though each of its settings is allowed.
enum class Obstacle { broadcast, random_access, downlink, uplink };

std::optional<Obstacle> backhaul_obstacle(const NetworkSettings& network, const RelaySettings& relay);
std::optional<Obstacle> access_obstacle(const RelaySettings& relay);

/// For the donor's ordinary UEs.
std::optional<Obstacle> direct_obstacle(const NetworkSettings& network);

}  // namespace lte_relay::planning
