// Layers that a later room puts in the place of ours. Unlike a client's, they run within the node's step.
#pragma once

#include "l2/mac/enb/scheduler.hpp"
#include "node/station.hpp"
#include "upper/user_layers.hpp"

namespace lte_relay::upper {

/// Above a relay's or a terminal's link. They outlast each cell that is found.
class GuestLink : public UserLayers {
 public:
  /// A cell has been found. The log holds until stop().
  virtual void start(StateLog& log) = 0;

  /// The link is about to end, if there is one.
  virtual void stop() = 0;
};

/// Above a relay's cell. They outlast each time that it is on the air.
class GuestCell : public mac::CellClient {
 public:
  /// Asked in every subframe in which the backhaul is up.
  [[nodiscard]] virtual bool wants_cell(Ticks now) = 0;

  /// Changes the settings of a cell that is about to come on.
  virtual void adapt(CellSettings& cell) = 0;

  /// Both hold until stop().
  virtual void start(mac::Scheduler& scheduler, const StateLog& log) = 0;
  virtual void stop() = 0;

  [[nodiscard]] virtual node::ServedNodes served() const = 0;
};

}  // namespace lte_relay::upper
