// Our own layers above a terminal's link to its cell.
#pragma once

#include "upper/direct/user_service.hpp"
#include "upper/packets.hpp"
#include "upper/user_layers.hpp"

namespace lte_relay::direct {

class TerminalLayer final : public upper::UserLayers {
 public:
  /// The network outlives this.
  TerminalLayer(const NetworkSettings& network, const Cell& cell, PacketSink deliver);

  [[nodiscard]] ue::Client& client() override { return service_; }
  void begin(Subframe subframe) override { service_.tick(subframe); }
  void decide(upper::CellLink& link) override;
  [[nodiscard]] bool established() const override { return connected_; }
  [[nodiscard]] std::string_view why_lost() const override {
    return forgotten_ ? "the cell has stopped polling us" : "";
  }

  [[nodiscard]] PacketQueues& queues() { return service_.bearer().queues(); }
  [[nodiscard]] const PacketQueues& queues() const { return service_.bearer().queues(); }

 private:
  const NetworkSettings& network_;
  UserService service_;
  Subframe unconnected_at_;
  bool connected_ = false;
  bool forgotten_ = false;
};

}  // namespace lte_relay::direct
