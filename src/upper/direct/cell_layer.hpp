// The `direct` layer of a cell: connections, routes and queues.
#pragma once

#include <map>
#include <vector>

#include "core/mailbox.hpp"
#include "l2/mac/enb/enb_mac.hpp"
#include "upper/direct/donor_link_control.hpp"
#include "upper/layers.hpp"

namespace lte_relay::direct {

class BackhaulLayer;

class CellLayer final : public upper::CellLayer, public upper::PacketInlet, private mac::EnbMacClient {
 public:
  /// What is pointed to may be null, and outlives the layer.
  struct Options {
    /// A node whose Msg3 names one of these is moved to that relay's settings; any other is an ordinary UE.
    std::vector<BackhaulSettings> relays;

    upper::PacketEnd* packets = nullptr;

    /// Brings `relays` with changes that why_not_live() allows. Those that are attached take them at a frame boundary
    /// that they agree to.
    Mailbox<std::vector<BackhaulSettings>>* changes = nullptr;

    bool in_relay = false;
    BackhaulLayer* backhaul = nullptr;  ///< Takes the uplink packets, in place of `packets`.
  };

  explicit CellLayer(Options options) : options_(std::move(options)) {}

  void start(mac::Scheduler& scheduler, const CellSettings& cell, const StateLog& log) override;
  void stop() override;
  void poll(Ticks now) override;
  void count(upper::LayerCounters& counters) const override;
  [[nodiscard]] mac::CellClient& mac_client() override { return *mac_; }
  [[nodiscard]] bool follows_un_changes() const override { return true; }
  [[nodiscard]] upper::ServedNodes served() const override;

  [[nodiscard]] bool is_on_air() const { return scheduler_ != nullptr; }

  /// False if the packet has no route, or finds its queue full.
  [[nodiscard]] bool queue(std::span<const Byte> packet);

  /// Of that UE's queue, as PacketQueues has it.
  [[nodiscard]] double congestion(Address user) const;

  [[nodiscard]] std::span<const Address> destinations() const override { return destinations_; }
  [[nodiscard]] bool has_room(Address destination) const override;
  [[nodiscard]] bool wants_more(Address destination) const override;
  [[nodiscard]] double queue_level(Address destination) const override;
  void offer(std::span<const Byte> packet) override;

 private:
  struct Peer {
    enum class Stage { setting_up, set_up, present };
    Stage stage = Stage::setting_up;
    Address address;
    mac::UserSettings settings;
    std::optional<Channels> channels;            // Never absent. A relay that starts afresh gets new ones.
    const BackhaulSettings* backhaul = nullptr;  // With `relay`, if it is one.
    std::optional<DonorLinkControl> relay;
    bool starts_afresh = false;

    [[nodiscard]] bool carries_traffic() const { return relay ? relay->carries_traffic() : stage == Stage::present; }
  };

  void tick(Subframe next) override;
  void ccch_received(Rnti rnti, const mac::CcchSdu& request) override;
  void answer_applied(Rnti rnti) override;
  void user_heard(Rnti rnti, Subframe subframe) override;
  void user_lost(Rnti rnti) override { forget(rnti, "it has fallen silent"); }
  void newcomer_refused() override;

  [[nodiscard]] bool is_changing() const { return !wanted_.empty(); }
  [[nodiscard]] std::int64_t dropped_packets() const;
  void add_preconfigured(const BackhaulSettings& backhaul);
  void open_channels(Rnti rnti, Peer& peer);
  void tick(Rnti rnti, Peer& peer, Subframe next);
  void act(Rnti rnti, Peer& peer, DonorLinkControl::Action action);
  void pursue_changes();
  [[nodiscard]] std::size_t index_of(const Peer& peer) const { return peer.backhaul - relays_.data(); }
  void take_change(std::size_t relay);
  void forget(Rnti rnti, std::string_view why);
  void update_routes();
  [[nodiscard]] bool has_left(Address user, Rnti rnti) const;
  [[nodiscard]] const Peer* route(Address destination) const;

  Options options_;
  mac::Scheduler* scheduler_ = nullptr;  // Null while the cell is off.
  std::optional<mac::EnbMac> mac_;
  CellSettings cell_;
  std::vector<BackhaulSettings> relays_;
  std::vector<BackhaulSettings> wanted_;  // Empty when they are all as wanted.
  int queue_bytes_ = 0;
  const StateLog* log_ = nullptr;
  std::map<Rnti, Peer> peers_;
  std::vector<std::pair<Address, Rnti>> routes_;
  std::map<Address, Rnti> newest_routes_;  // A cell takes a second to notice that a UE has gone to another.
  std::vector<Address> destinations_;
  std::int64_t dropped_packets_ = 0;
  Subframe now_;
  std::optional<Subframe> last_refusal_;
};

}  // namespace lte_relay::direct
