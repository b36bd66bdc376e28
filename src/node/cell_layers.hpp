// The choice of what lies above a cell's scheduler.
#pragma once

#include "upper/direct/cell_layer.hpp"
#include "upper/guest_layers.hpp"
#include "upper/udp/cell_layer.hpp"

namespace lte_relay::node {

class CellLayers {
 public:
  /// The environment's guest or client if there is one, and else our own, made from the other arguments.
  CellLayers(mac::Scheduler& scheduler, const Environment& environment, const CellSettings& cell,
             std::vector<BackhaulSettings> relays, int queue_bytes, direct::Upstream upstream, const StateLog& log)
      : guest_(environment.guest_cell) {
    if (guest_ != nullptr) {
      guest_->start(scheduler, log);
    } else if (environment.cell_client != nullptr) {
      external_.emplace(scheduler, environment);
    } else {
      own_.emplace(scheduler, cell, std::move(relays), queue_bytes, std::move(upstream), log);
    }
  }

  ~CellLayers() {
    if (guest_ != nullptr) guest_->stop();
  }

  [[nodiscard]] mac::CellClient& client() {
    if (guest_ != nullptr) return *guest_;
    return own_ ? static_cast<mac::CellClient&>(*own_) : *external_;
  }

  /// Null under other layers, which keep their packets to themselves.
  [[nodiscard]] direct::CellLayer* own() { return own_ ? &*own_ : nullptr; }

  /// Call this after a subframe is scheduled, and before it is sent.
  void confer() {
    if (external_) external_->confer();
  }

  [[nodiscard]] ServedNodes served() const {
    return own_ ? own_->served() : external_ ? external_->served() : guest_->served();
  }
  [[nodiscard]] std::int64_t dropped_packets() const { return own_ ? own_->dropped_packets() : 0; }

 private:
  upper::GuestCell* guest_;
  std::optional<direct::CellLayer> own_;
  std::optional<udp::CellLayer> external_;
};

}  // namespace lte_relay::node
