#pragma once

#include <cstdint>
#include <string_view>

#include "core/containers.hpp"
#include "core/events.hpp"
#include "core/time.hpp"
#include "l2/mac/counters.hpp"
#include "upper/status.hpp"

namespace lte_relay::node {

/// The cell that a relay or terminal is connected to. Its counters are what this end can tell: a downlink block counts
/// when it is first heard, and an uplink block when it is sent. It has failed there if the cell asks for it again.
struct UsedCell {
  Pci pci;
  Rnti rnti;
  mac::LinkCounters counters;
};

struct NodeStatus : upper::LayerCounters {
  std::string_view state;    ///< That of its last StateEvent.
  bool ready = false;        ///< It can carry traffic.
  bool found_cell = true;    ///< False while a relay or terminal has never found one.
  bool has_attached = true;  ///< Likewise, while its link to a cell has never been up.
  int failed_attempts = 0;   ///< How often it has lost a cell that it had found, or given it up.
  std::optional<UsedCell> used;
  upper::ServedNodes served;
  std::int64_t half_duplex_violations = 0;
  std::optional<DeadlineReport> deadlines;
};

/// A donor, relay or terminal on its radios. It owns no thread or clock: a simulation or the runtime steps it.
class Node {
 public:
  Node() = default;
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  virtual ~Node() = default;

  /// The next step reads no sample after this time, and all that is to be sent before it has been written.
  [[nodiscard]] virtual Ticks next_wake() const = 0;

  /// Receives, decides and transmits for about one subframe. False once a radio's stream has ended.
  [[nodiscard]] virtual bool step() = 0;

  /// Allocates nothing.
  [[nodiscard]] virtual NodeStatus status() const = 0;
};

}  // namespace lte_relay::node
