// Our own layers above a terminal's link to its cell.
#pragma once

#include "node/packets.hpp"
#include "node/user_layers.hpp"
#include "node/user_service.hpp"

namespace lte_relay::node {

class OwnTerminal final : public UserLayers {
 public:
  /// The network outlives this.
  OwnTerminal(const NetworkSettings& network, const Cell& cell, PacketSink deliver);

  [[nodiscard]] ue::Client& client() override { return service_; }
  void begin(Subframe subframe) override { service_.tick(subframe); }
  void decide(CellLink& link) override;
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

}  // namespace lte_relay::node
