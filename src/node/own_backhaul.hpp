// Our own layers above a relay's link to its donor.
#pragma once

#include "mac/rn_reconfiguration.hpp"
#include "node/cell_service.hpp"
#include "node/donor_dialogue.hpp"
#include "node/stations.hpp"
#include "node/user_layers.hpp"
#include "node/user_service.hpp"

namespace lte_relay::node {

/// Attaches, moves to Un, and carries the packets of the relay's UEs. As an inlet it takes the relay's own.
class OwnBackhaul final : public UserLayers, public PacketInlet {
 public:
  /// It is `network.relays[index]`, whose Un settings it changes as the donor says, in its start number `start`.
  /// All that it refers to outlives this.
  OwnBackhaul(NetworkSettings& network, int index, int start, const UnResolver& resolve, PacketSink deliver,
              StateLog& log);

  [[nodiscard]] ue::Client& client() override { return service_; }
  void begin(Subframe subframe) override { service_.tick(subframe); }
  void decide(CellLink& link) override;
  [[nodiscard]] bool established() const override { return reached(DonorDialogue::Stage::established); }
  [[nodiscard]] std::string_view why_lost() const override { return dialogue_ ? dialogue_->why_lost() : ""; }

  /// What decide() does to an idle link. A preconfigured one need not wait for that.
  void attach(CellLink& link) const;

  /// Our settings with the donor's laid over them, which are always in-band. Throws InputError if we cannot follow.
  [[nodiscard]] RelaySettings settings_for(mac::RnSubframeConfig config, const Cell& cell) const;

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
  void report_routes(const CellService& cell, Subframe subframe);

  [[nodiscard]] std::span<const Address> destinations() const override;
  [[nodiscard]] bool has_room(Address destination) const override;
  [[nodiscard]] double queue_level(Address destination) const override;
  void offer(std::span<const Byte> packet) override;

  [[nodiscard]] std::int64_t dropped_packets() const { return dropped_packets_; }

 private:
  [[nodiscard]] const BackhaulSettings& settings() const { return network_.relays.at(index_).backhaul; }
  [[nodiscard]] bool preconfigured() const { return settings().attach == Attach::preconfigured; }
  [[nodiscard]] bool reached(DonorDialogue::Stage stage) const { return dialogue_ && dialogue_->stage() == stage; }
  void converse(CellLink& link);
  void consider(const mac::RnReconfiguration& message, const Cell& cell);
  void announce(const un::Connection& connection);

  NetworkSettings& network_;
  int index_;
  int start_;
  const UnResolver& resolve_;
  StateLog& log_;
  UserService service_;
  std::optional<DonorDialogue> dialogue_;
  std::optional<mac::RnReconfiguration> told_;  // The donor's last message.
  std::optional<RelaySettings> offered_;        // What that means, if we can follow it.
  bool serves_users_ = false;
  std::int64_t dropped_packets_ = 0;
};

}  // namespace lte_relay::node
