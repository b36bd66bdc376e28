// The half that faces a stock eNB, as one UE for each that the host serves.
#pragma once

#include <vector>

#include "upper/interworking/proxy_end.hpp"
#include "upper/interworking/shared_link.hpp"
#include "upper/interworking/uplink_sender.hpp"
#include "upper/layers.hpp"

namespace lte_relay::interworking {

class PacketBridge;

/// It runs above an outband relay's backhaul, or above a link of the donor's own when the relay is in-band.
class UeProxy final : public upper::UeLayer, public ProxyEnd, private ue::Client {
 public:
  struct Options {
    procedures::LinkConfig capabilities;  ///< What the UEs are taken to have.
    std::optional<int> prb;               ///< The access cell's width, unless that follows the eNB's.
    ProxyEnd* host = nullptr;             ///< If it is in the same node. Otherwise a Tunnel carries the messages.
    PacketBridge* bridge = nullptr;       ///< Which that Tunnel is behind, and which runs in our steps.
  };
  explicit UeProxy(Options options) : options_(std::move(options)) {}

  /// Of the link to the eNB, over all RNTIs, since its cell was found.
  [[nodiscard]] const ue::UeCounters& counters() const { return counters_; }
  [[nodiscard]] std::int64_t dropped_sdus();

  void start(NetworkSettings& /*network*/, const Cell& /*cell*/, StateLog& log) override { log_ = &log; }
  void stop(std::string_view why) override;
  void poll(Ticks now) override;
  [[nodiscard]] ue::Client& client() override { return *this; }

  /// Throws JobError for a cell that the host could not mirror.
  void decide(upper::CellLink& link) override;
  [[nodiscard]] bool established() const override { return link_.has_value(); }

  void take(const Message& message) override;

 private:
  struct Proxy {
    UeId ue = 0;
    rrc::ConnectionRequest request{};
    UplinkSender uplink;
    CqiLimit cqi;
    Subframe host_heard;
    Status host;
    StatusSender status;
    std::optional<Subframe> answer_due;  // When the eNB's answer to Msg3 takes effect.
    std::optional<procedures::LinkConfig> link;
    std::string_view why_ended;  // Not empty once it is to be closed.
  };

  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) override;
  void power_headroom(Rnti rnti, Subframe pusch, double headroom_db) override;
  void grant_announced(Rnti rnti, Subframe pusch, int size_bytes) override;
  bool wants_sr(Rnti rnti, Subframe subframe) override;

  void share(upper::CellLink& link);
  void open(UeId ue, std::span<const Byte> request);
  void forward_paging(Subframe subframe, std::span<const Byte> block);
  void take_answer(Proxy& proxy, Subframe subframe, std::span<const Byte> sdu);
  void tick(int place, Proxy& proxy);
  void share_uplink();
  void apply_answer(Proxy& proxy, Rnti rnti);
  void close(int place);
  [[nodiscard]] Proxy& proxy_of(Rnti rnti) { return *proxies_[*link_->place_of(rnti)]; }
  [[nodiscard]] std::optional<int> place_of(UeId ue) const;

  Options options_;
  StateLog* log_ = nullptr;
  std::optional<SharedLink> link_;
  std::array<std::optional<Proxy>, max_ues> proxies_;  // By their places in the link, as the queues are.
  std::vector<AirQueue> queues_;
  Subframe now_;
  ue::UeCounters counters_;
};

}  // namespace lte_relay::interworking
