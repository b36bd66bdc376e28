// Our own layers above a relay's link to its donor.
#pragma once

#include "l3/rrc/rn_reconfiguration.hpp"
#include "node/stations.hpp"
#include "upper/direct/cell_layer.hpp"
#include "upper/direct/relay_link_control.hpp"
#include "upper/direct/user_service.hpp"
#include "upper/user_layers.hpp"

namespace lte_relay::direct {

/// Attaches, moves to Un, and carries the packets of the relay's UEs. As an inlet it takes the relay's own.
class BackhaulLayer final : public upper::UserLayers, public upper::PacketInlet {
 public:
  /// It is `network.relays[index]`, whose Un settings it changes as the donor says, in its start number `start`.
  /// All that it refers to outlives this.
  BackhaulLayer(NetworkSettings& network, int index, int start, const node::UnResolver& resolve, PacketSink deliver,
                StateLog& log);

  [[nodiscard]] ue::Client& client() override { return service_; }
  void begin(Subframe subframe) override { service_.tick(subframe); }
  void decide(upper::CellLink& link) override;
  [[nodiscard]] bool established() const override { return reached(RelayLinkControl::Stage::established); }
  [[nodiscard]] std::string_view why_lost() const override { return dialogue_ ? dialogue_->why_lost() : ""; }

  /// What decide() does to an idle link. A preconfigured one need not wait for that.
  void attach(upper::CellLink& link) const;

  /// Our settings with the donor's laid over them, which are always in-band. Throws InputError if we cannot follow.
  [[nodiscard]] RelaySettings settings_for(rrc::RnSubframeConfig config, const Cell& cell) const;

  /// The settings that both ends have agreed to take, until they do.
  struct Change {
    const RelaySettings& settings;
    Subframe at;
  };
  [[nodiscard]] std::optional<Change> coming_change() const;

  /// Queues a packet that the relay's cell got from `user`. False if it is dropped.
  [[nodiscard]] bool forward(Address user, std::span<const Byte> packet);
  [[nodiscard]] bool is_congested(Address user) const;

  /// Tells the donor, in every subframe, whom that cell serves.
  void report_routes(const CellLayer& cell, Subframe subframe);

  [[nodiscard]] std::span<const Address> destinations() const override;
  [[nodiscard]] bool has_room(Address destination) const override;
  [[nodiscard]] double queue_level(Address destination) const override;
  void offer(std::span<const Byte> packet) override;

  [[nodiscard]] std::int64_t dropped_packets() const { return dropped_packets_; }

 private:
  [[nodiscard]] const BackhaulSettings& settings() const { return network_.relays.at(index_).backhaul; }
  [[nodiscard]] bool preconfigured() const { return settings().attach == Attach::preconfigured; }
  [[nodiscard]] bool reached(RelayLinkControl::Stage stage) const { return dialogue_ && dialogue_->stage() == stage; }
  void converse(upper::CellLink& link);
  void consider(const rrc::RnReconfiguration& message, const Cell& cell);
  void announce(const procedures::Connection& connection);

  NetworkSettings& network_;
  int index_;
  int start_;
  const node::UnResolver& resolve_;
  StateLog& log_;
  UserService service_;
  std::optional<RelayLinkControl> dialogue_;
  std::optional<rrc::RnReconfiguration> told_;  // The donor's last message.
  std::optional<RelaySettings> offered_;        // What that means, if we can follow it.
  bool serves_users_ = false;
  std::int64_t dropped_packets_ = 0;
};

}  // namespace lte_relay::direct
