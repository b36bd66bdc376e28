// What the layers above the MAC tell of their traffic.
#pragma once

#include <cstdint>
#include <optional>

#include "core/containers.hpp"
#include "l2/mac/counters.hpp"
#include "settings/network.hpp"

namespace lte_relay::upper {

/// A node that a cell serves.
struct ServedNode {
  Address address;
  Rnti rnti;
  bool relay = false;
  mac::LinkCounters counters;
};

inline constexpr int max_served_nodes = 128;
using ServedNodes = BoundedVector<ServedNode, max_served_nodes>;

/// The packets that a relay has queued for the next hop, in bytes.
struct Forwarded {
  std::int64_t downlink_bytes = 0;
  std::int64_t uplink_bytes = 0;
};

struct LayerCounters {
  std::int64_t dropped_packets = 0;    ///< For a full queue or want of a route.
  std::int64_t padded_blocks = 0;      ///< That a client did not give in time.
  std::optional<Forwarded> forwarded;  ///< By a relay, if the packets pass through our own layers.
};

}  // namespace lte_relay::upper
