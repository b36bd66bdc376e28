// Our own layers above a cell's scheduler: connections, routes and bearers.
#pragma once

#include <functional>
#include <map>
#include <vector>

#include "core/state_log.hpp"
#include "l2/mac/enb/scheduler.hpp"
#include "l3/rrc/connection_messages.hpp"
#include "node/station.hpp"
#include "upper/direct/donor_link_control.hpp"

namespace lte_relay::direct {

/// Where a cell's uplink packets go.
struct Upstream {
  /// `user` is the node that the cell got the packet from.
  std::function<void(Address user, std::span<const Byte> packet)> deliver;
  /// If set, and true for a user, that user is given no more grants for now.
  std::function<bool(Address user)> is_congested;
};

class CellLayer final : public mac::CellClient, public upper::PacketInlet {
 public:
  /// A node whose Msg3 names one of `relays` is moved to that relay's settings; any other is an ordinary UE.
  CellLayer(mac::Scheduler& scheduler, const CellSettings& cell, std::vector<BackhaulSettings> relays, int queue_bytes,
            Upstream upstream, const StateLog& log);

  [[nodiscard]] std::span<const Address> destinations() const override { return destinations_; }
  [[nodiscard]] bool has_room(Address destination) const override;
  [[nodiscard]] double queue_level(Address destination) const override;
  void offer(std::span<const Byte> packet) override;

  /// Moves the relays to other Un settings, those that are attached at a frame boundary that they agree to.
  /// `relays` is the constructor's list with changes that why_not_live() allows. Wait until the last is done.
  void change(std::vector<BackhaulSettings> relays) { wanted_ = std::move(relays); }
  [[nodiscard]] bool is_changing() const { return !wanted_.empty(); }

  [[nodiscard]] node::ServedNodes served() const;
  [[nodiscard]] std::int64_t dropped_packets() const;

  void tick(Subframe next) override;
  void newcomer_refused() override;
  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe subframe, int block, std::span<Byte> data) override;
  void downlink_outcome(Rnti rnti, Subframe first_sent, int block, mac::DownlinkOutcome outcome) override;
  void user_lost(Rnti rnti) override;

 private:
  struct Peer {
    enum class Stage { msg4_waiting, msg4_sent, applying_setup, set_up, present };
    Stage stage = Stage::msg4_waiting;
    Address address;
    rrc::ConnectionRequest request{};
    std::vector<Byte> setup_message;
    mac::UserSettings settings;
    Subframe setup_applied;
    Bearer bearer;
    const BackhaulSettings* backhaul = nullptr;  // With `relay`, if it is one.
    std::optional<DonorLinkControl> relay;
    bool starts_afresh = false;

    [[nodiscard]] bool carries_traffic() const { return relay ? relay->carries_traffic() : stage == Stage::present; }
  };

  void add_preconfigured(const BackhaulSettings& backhaul);
  void take_msg3(Rnti rnti, std::span<const Byte> data);
  void tick(Rnti rnti, Peer& peer, Subframe next);
  void act(Rnti rnti, Peer& peer, DonorLinkControl::Action action);
  void pursue_changes();
  [[nodiscard]] std::size_t index_of(const Peer& peer) const { return peer.backhaul - relays_.data(); }
  void take_change(std::size_t relay);
  void forget(Rnti rnti, std::string_view why);
  void update_routes();
  [[nodiscard]] PacketSink sink_of(const Peer& peer) const;
  [[nodiscard]] const Peer* route(Address destination) const;

  mac::Scheduler& scheduler_;
  CellSettings cell_;
  std::vector<BackhaulSettings> relays_;
  std::vector<BackhaulSettings> wanted_;  // Empty when they are all as wanted.
  int queue_bytes_;
  Upstream upstream_;
  const StateLog& log_;
  std::map<Rnti, Peer> peers_;
  std::vector<std::pair<Address, Rnti>> routes_;
  std::vector<Address> destinations_;
  std::int64_t dropped_packets_ = 0;
  Subframe now_;
  std::optional<Subframe> last_refusal_;
};

}  // namespace lte_relay::direct
