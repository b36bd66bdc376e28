// The one interface above the MAC. A node is handed a layer for each of its sides, and never asks which kind it is.
//
// A "layer" here is a whole protocol stack above the MAC. It lasts as long as its node, while cells come and go between
// start() and stop(). Every call comes on the thread that steps the node.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "core/state_log.hpp"
#include "l2/mac/enb/cell_client.hpp"
#include "l2/mac/ue/ue_mac.hpp"
#include "settings/network.hpp"
#include "upper/status.hpp"

namespace lte_relay::mac {
class Scheduler;
}

namespace lte_relay::upper {

class CellLink;

class Layer {
 public:
  virtual ~Layer() = default;

  /// Takes what waits outside the node, such as packets. Once in every step, whether there is a cell or not.
  virtual void poll(Ticks /*now*/) {}

  /// Adds its own counts, which run from the start of the node. Allocates nothing.
  virtual void count(LayerCounters& /*counters*/) const {}
};

/// Un settings that both ends of a backhaul have agreed to take in a subframe that is still to come.
struct UnChange {
  const BackhaulSettings& backhaul;
  Subframe at;
};

/// Why a layer has given its cell up.
struct LinkFailure {
  std::string_view why;
  bool may_be_weak_uplink = false;
};

/// Above the UE side of a relay or terminal. In each subframe: begin_subframe(), what the link's MAC has received,
/// decide(), end_subframe(), and then the MAC fills the uplink block.
class UeLayer : public Layer, public mac::UeMacClient {
 public:
  /// Search has found `cell`. The settings and the log hold until stop(). A relay's layer writes the Un settings that
  /// its donor gives into `network`, by which the relay's cell is then run.
  virtual void start(NetworkSettings& network, const Cell& cell, StateLog& log) = 0;

  /// The link is about to end.
  virtual void stop(std::string_view why) = 0;

  /// Only a layer that makes and reads MAC PDUs itself has one. The others give the link's MAC their logical channels.
  [[nodiscard]] virtual ue::Client* transport_block_handler() { return nullptr; }

  virtual void begin_subframe(Subframe /*subframe*/) {}

  /// An idle link is the layer's to connect.
  virtual void decide(CellLink& link) = 0;

  /// By now a relay's cell has scheduled the subframe that answers this one.
  virtual void end_subframe(Subframe /*subframe*/) {}

  /// Whether traffic can flow, so that a relay's cell may come on.
  [[nodiscard]] virtual bool established() const = 0;

  /// Once there is one, the node searches again.
  [[nodiscard]] virtual std::optional<LinkFailure> failure() const { return std::nullopt; }

  /// A change that is not announced here restarts the relay's cell.
  [[nodiscard]] virtual std::optional<UnChange> coming_change() const { return std::nullopt; }
};

/// Above the cell of a donor or relay.
class CellLayer : public Layer {
 public:
  /// A relay asks in every subframe in which its backhaul is up.
  [[nodiscard]] virtual bool wants_cell(Ticks /*now*/) { return true; }

  /// May change the settings of a relay's cell that is about to come on.
  virtual void adapt(CellSettings& /*cell*/) {}

  /// The cell is on the air. The scheduler and the log hold until stop().
  virtual void start(mac::Scheduler& scheduler, const CellSettings& cell, const StateLog& log) = 0;
  virtual void stop() = 0;

  /// What the scheduler reports to until then: a mac::EnbMac, or the layer itself if it makes and reads MAC PDUs.
  [[nodiscard]] virtual mac::CellClient& mac_client() = 0;

  /// After a subframe is scheduled, and before its blocks are filled.
  virtual void scheduled() {}

  /// Whether the cell can keep its UEs through an UnChange. A layer with system information of its own cannot.
  [[nodiscard]] virtual bool follows_un_changes() const { return false; }

  [[nodiscard]] virtual ServedNodes served() const = 0;
};

/// A donor has only `cell`, and a terminal only `ue`.
struct Layers {
  std::shared_ptr<UeLayer> ue;
  std::shared_ptr<CellLayer> cell;
};

}  // namespace lte_relay::upper
