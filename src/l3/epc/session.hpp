// What the MME and the gateway tell each other, in place of GTP-C. These are plain bytes, and may cross threads.
#pragma once

#include "l3/s1/tunnel.hpp"

namespace lte_relay::epc {

/// A subscriber's only bearer.
struct Session {
  enum class State { detached, attaching, attached };
  State state = State::detached;
  bool is_relay = false;  ///< It may reach S1.
  s1::Tunnel downlink;    ///< While the UE is idle the TEID is 0, and the address is still its last eNB's.
};

constexpr s1::Teid uplink_teid(int subscriber) { return subscriber + 1; }

struct SessionChange {
  int subscriber = 0;
  Session session;
  bool paging_failed = false;  ///< The packets that wait are dropped.
};

struct Notification {
  enum class Kind { downlink_data, tunnel_lost };
  Kind kind = Kind::downlink_data;
  int subscriber = 0;
  s1::Tunnel tunnel;  ///< The one that is lost.
};

}  // namespace lte_relay::epc
