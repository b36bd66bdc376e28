// What the layers above the MAC tell of their traffic.
#pragma once

#include <cstdint>
#include <optional>

#include "core/containers.hpp"
#include "l2/mac/counters.hpp"
#include "settings/network.hpp"

namespace lte_relay::upper {

/// What an attach with a USIM is waiting for, in the order of TS 23.401 5.3.2 and TS 36.300 4.7.6.
enum class AttachStage {
  cell_selection,
  random_access,
  rrc_connection,
  authentication,
  security,          ///< The security mode commands of NAS and RRC.
  bearer_setup,      ///< Attach Accept, and the default bearer.
  un_configuration,  ///< A relay's RNReconfiguration.
  attached,
  idle,  ///< Registered, with no RRC connection.
};

struct AttachStatus {
  AttachStage stage = AttachStage::cell_selection;
  std::optional<AttachStage> failed_at;  ///< Where the last attempt ended, until one succeeds.
};

/// A data bearer, and the queue in which this node's packets wait for it.
struct BearerStatus {
  int id = 0;                 ///< The EPS bearer identity. A layer without EPS bearers gives the LCID.
  std::optional<int> qci;     ///< Absent without a core.
  bool acknowledged = false;  ///< RLC AM, and not UM.
  std::int64_t queued_bytes = 0;
  double queue_delay_s = 0;  ///< How long its oldest packet has waited. 0 if the queue is empty.
  std::int64_t dropped_packets = 0;
};

using Bearers = BoundedVector<BearerStatus, 8>;

/// An eNB's connection to its MME.
struct S1Status {
  enum class State { waiting_for_bearer, connecting, setting_up, refused, up };
  State state = State::connecting;
  bool built_in_core = false;
  int ue_contexts = 0;
  int losses = 0;  ///< How often it has gone down after being up.
};

/// A node that a cell serves.
struct ServedNode {
  Address address;
  Rnti rnti;
  bool relay = false;
  mac::LinkCounters counters;
  std::optional<AttachStage> stage{};  ///< As far as the cell can tell. Only a cell with RRC and S1 has one.
  Bearers bearers{};                   ///< Their queues are the downlink's.
};

inline constexpr int max_served_nodes = 128;
using ServedNodes = BoundedVector<ServedNode, max_served_nodes>;

/// The packets that a relay has queued for the next hop, in bytes.
struct Forwarded {
  std::int64_t downlink_bytes = 0;
  std::int64_t uplink_bytes = 0;
};

struct LayerCounters {
  std::int64_t dropped_packets = 0;      ///< For a full queue or want of a route.
  std::int64_t padded_blocks = 0;        ///< That a client did not give in time.
  std::optional<Forwarded> forwarded;    ///< By a relay, if the packets pass through our own layers.
  std::optional<AttachStatus> attach{};  ///< Of a relay or terminal that has a USIM.
  Bearers bearers{};                     ///< Toward the cell that the node uses. Their queues are the uplink's.
  std::optional<S1Status> s1{};          ///< Of a cell that has S1.
};

}  // namespace lte_relay::upper
