// The `direct` layer of a relay's backhaul.
#pragma once

#include <memory>
#include <optional>

#include "l3/rrc/rn_reconfiguration.hpp"
#include "upper/direct/channels.hpp"
#include "upper/direct/relay_link_control.hpp"
#include "upper/layers.hpp"

namespace lte_relay::settings {
struct Draft;
}

namespace lte_relay::direct {

class CellLayer;

/// Attaches, moves to Un, and carries the packets of the relay's UEs and the relay's own.
class BackhaulLayer final : public upper::UeLayer, private upper::PacketInlet {
 public:
  /// For the relay of that index. `packets` and `file` may be null.
  BackhaulLayer(int index, upper::PacketEnd* packets, std::shared_ptr<const settings::Draft> file)
      : index_(index), packets_(packets), file_(std::move(file)) {}

  /// Downlink packets that are not for the relay itself go to `cell`, which lasts as long as this.
  void serve(CellLayer& cell) { cell_ = &cell; }

  void start(NetworkSettings& network, const Cell& cell, StateLog& log) override;
  void stop(std::string_view why) override;
  void poll(Ticks now) override;
  void count(upper::LayerCounters& counters) const override;

  void begin_subframe(Subframe subframe) override { channels_->packets.tick(subframe); }
  void decide(upper::CellLink& link) override;
  void end_subframe(Subframe subframe) override;
  [[nodiscard]] bool established() const override {
    return control_ && control_->stage() == RelayLinkControl::Stage::established;
  }
  [[nodiscard]] std::optional<upper::LinkFailure> failure() const override;
  [[nodiscard]] std::optional<upper::UnChange> coming_change() const override;

  /// Our settings with the donor's laid over them, which are always in-band. Throws InputError if we cannot follow.
  [[nodiscard]] RelaySettings settings_for(rrc::RnSubframeConfig config, const Cell& cell) const;

  /// Queues a packet that the relay's cell got from `user`.
  void forward(Address user, std::span<const Byte> packet);
  [[nodiscard]] bool is_congested(Address user) const;

 private:
  [[nodiscard]] std::span<const Address> destinations() const override;
  [[nodiscard]] bool has_room(Address destination) const override;
  [[nodiscard]] bool wants_more(Address destination) const override;
  [[nodiscard]] double queue_level(Address destination) const override;
  void offer(std::span<const Byte> packet) override;

  [[nodiscard]] const BackhaulSettings& settings() const { return network_->relays.at(index_).backhaul; }
  [[nodiscard]] bool preconfigured() const { return settings().attach == Attach::preconfigured; }
  void attach(upper::CellLink& link);
  void handle_messages(upper::CellLink& link);
  void handle(const rrc::RnReconfiguration& message, const Cell& cell);
  void announce(const procedures::Connection& connection);
  void route_down(std::span<const Byte> packet);

  int index_;
  upper::PacketEnd* packets_;
  std::shared_ptr<const settings::Draft> file_;
  CellLayer* cell_ = nullptr;
  int starts_ = 0;
  upper::Forwarded forwarded_;
  std::int64_t dropped_packets_ = 0;

  // While there is a donor cell.
  NetworkSettings* network_ = nullptr;
  StateLog* log_ = nullptr;
  std::optional<Channels> channels_;
  std::optional<RelayLinkControl> control_;
  std::optional<rrc::RnReconfiguration> last_message_;
  std::optional<RelaySettings> offered_;  // What that message means, if we can follow it.
  bool serves_users_ = false;
};

}  // namespace lte_relay::direct
