// The `direct` layer of a terminal.
#pragma once

#include <optional>

#include "upper/direct/channels.hpp"
#include "upper/layers.hpp"
#include "upper/packets.hpp"

namespace lte_relay::direct {

class TerminalLayer final : public upper::UeLayer, private upper::PacketInlet {
 public:
  explicit TerminalLayer(upper::PacketEnd* packets) : packets_(packets) {}

  void start(NetworkSettings& network, const Cell& cell, StateLog& log) override;
  void stop(std::string_view why) override;
  void poll(Ticks now) override;
  void count(upper::LayerCounters& counters) const override;

  void begin_subframe(Subframe subframe) override { channels_->packets.tick(subframe); }
  void decide(upper::CellLink& link) override;
  [[nodiscard]] bool established() const override { return connected_; }
  [[nodiscard]] std::optional<upper::LinkFailure> failure() const override;

 private:
  [[nodiscard]] std::span<const Address> destinations() const override;
  [[nodiscard]] bool has_room(Address destination) const override;
  [[nodiscard]] bool wants_more(Address destination) const override;
  [[nodiscard]] double queue_level(Address destination) const override;
  void offer(std::span<const Byte> packet) override;

  upper::PacketEnd* packets_;
  std::int64_t dropped_packets_ = 0;

  // While there is a cell.
  const NetworkSettings* network_ = nullptr;
  std::optional<Channels> channels_;
  Subframe unconnected_at_;
  bool connected_ = false;
  bool forgotten_ = false;
};

}  // namespace lte_relay::direct
