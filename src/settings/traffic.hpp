// Where a node's own IP packets come from and go to.
#pragma once

#include <string>

namespace lte_relay {

enum class TrafficKind { checked, tun, none };

struct TrafficSettings {
  TrafficKind kind = TrafficKind::checked;
  std::string device = "lte%d";  ///< The kernel puts the first free number in place of %d.
  int prefix_length = 16;        ///< Of the network that is routed into the device.
};

/// Those of a whole testbed.
struct TestbedTraffic {
  TrafficSettings donor;
  TrafficSettings relay;
  TrafficSettings ue;
};

}  // namespace lte_relay
