// A node's links as one list, and how each has fared of late.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "node/node.hpp"

namespace lte_relay::monitor {

struct Link {
  std::string hop;      ///< "backhaul", "access", or "direct" between a donor and a UE.
  std::string peer;     ///< "cell 17", "relay 10.45.1.1" or "UE 10.45.0.2".
  bool serves = false;  ///< This end is the cell.
  Rnti rnti;
  mac::LinkCounters counters;
  upper::Bearers bearers;                   ///< Their queues are those at this end.
  std::optional<upper::AttachStage> stage;  ///< Of the node that is served.
};

/// A `listener` only decodes a cell's broadcast, from a recording.
enum class NodeKind { donor, relay, ue, listener };

/// The link to the cell that it uses comes first.
[[nodiscard]] std::vector<Link> links_of(NodeKind kind, const node::NodeStatus& status);

/// One direction of a link over a stretch of time. What only a block can tell is absent if there was none.
struct Rate {
  std::optional<double> sinr_db;
  bool sinr_is_bound = false;  ///< It comes from a CQI, and so the true SINR is at least this.
  std::optional<int> mcs;
  std::optional<int> rank;
  std::optional<double> error_rate;  ///< Of first transmissions.
  double mbps = 0;                   ///< Of MAC SDUs: without retransmissions, MAC headers and padding.
};

struct LinkRates {
  Link link;
  Rate downlink;
  Rate uplink;
};

/// Turns a node's counters into rates over its last stretch of air time.
class RateMeter {
 public:
  RateMeter(NodeKind kind, double span_s) : kind_(kind), span_s_(span_s), readings_(1) {}

  void add(double time_s, const node::NodeStatus& status);
  [[nodiscard]] std::vector<LinkRates> rates() const;

 private:
  struct Reading {
    double time_s = 0;
    std::vector<Link> links;
  };

  NodeKind kind_;
  double span_s_;
  std::deque<Reading> readings_;  // Never empty.
};

}  // namespace lte_relay::monitor
