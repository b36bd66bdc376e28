// A client's layers above a cell's scheduler.
#pragma once

#include <map>
#include <vector>

#include "l2/mac/enb/scheduler.hpp"
#include "upper/layers.hpp"
#include "upper/udp/session.hpp"

namespace lte_relay::udp {

class CellLayer final : public upper::CellLayer, public mac::CellClient, private MessageHandler {
 public:
  /// The session outlives this.
  explicit CellLayer(Session& session) : session_(session) {}

  void start(mac::Scheduler& scheduler, const CellSettings& cell, const StateLog& log) override;
  void stop() override;
  [[nodiscard]] mac::CellClient& mac_client() override { return *this; }
  void poll(Ticks now) override;
  void count(upper::LayerCounters& counters) const override { counters.padded_blocks += session_.padded_blocks(); }
  void scheduled() override { session_.tick(now_); }

  [[nodiscard]] upper::ServedNodes served() const override;

  void tick(Subframe next) override;
  void random_access(Rnti rnti, const phy::DetectedPreamble& preamble) override;
  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void scheduling_request(Rnti rnti, Subframe subframe) override;
  void channel_state(Rnti rnti, Subframe subframe, const procedures::ChannelState& state) override;
  void block_announced(Rnti rnti, Subframe subframe, int block, int size_bytes) override;
  void fill_block(Rnti rnti, Subframe subframe, int block, std::span<Byte> data) override;
  void downlink_outcome(Rnti rnti, Subframe first_sent, int block, mac::DownlinkOutcome outcome) override;
  void user_lost(Rnti rnti) override;

 private:
  struct Peer {
    std::optional<mac::UserSettings> settings;  // The last that the client gave.
    bool switches = false;                      // At the next tick: the scheduler cannot, in mid-subframe.
  };

  void reset() override;
  bool handle(const Message& message) override;
  Peer& peer(Rnti rnti);
  void take_backlog(const Message& message);
  void take_settings(const Message& message);
  void take_sib(const Message& message);
  void switch_user(Rnti rnti, const Peer& peer);

  Session& session_;
  mac::Scheduler* scheduler_ = nullptr;  // Null while the cell is off.
  std::map<Rnti, Peer> peers_;
  std::vector<Byte> sib1_;
  std::vector<Byte> si_message_;
  Subframe now_;
};

}  // namespace lte_relay::udp
