// The half that faces a stock eNB, as one UE for each that the eNB proxy serves.
#pragma once

#include <vector>

#include "upper/interworking/air_queue.hpp"
#include "upper/interworking/proxy_end.hpp"
#include "upper/interworking/shared_link.hpp"
#include "upper/interworking/sizing.hpp"
#include "upper/layers.hpp"

namespace lte_relay::interworking {

class PacketBridge;

/// It runs above an outband relay's backhaul, or above a link of the donor's own when the relay is in-band.
class UeProxy final : public upper::UeLayer, public ProxyEnd {
 public:
  struct Options {
    procedures::LinkConfig capabilities;  ///< What the UEs are taken to have.
    std::optional<int> prb;               ///< The access cell's width, unless that follows the eNB's.
    ProxyEnd* enb_proxy = nullptr;        ///< If it is in the same node. Otherwise a Tunnel carries the messages.
    PacketBridge* bridge = nullptr;       ///< Which that Tunnel is behind, and which runs in our steps.
  };
  explicit UeProxy(Options options) : options_(std::move(options)) {}

  /// Of the link to the eNB, over all RNTIs, since its cell was found.
  [[nodiscard]] const ue::UeCounters& counters() const { return counters_; }
  [[nodiscard]] std::int64_t dropped_sdus();

  void start(NetworkSettings& /*network*/, const Cell& /*cell*/, StateLog& log) override { log_ = &log; }
  void stop(std::string_view why) override;
  void poll(Ticks now) override;

  /// Throws JobError for a cell that the eNB proxy could not mirror.
  void decide(upper::CellLink& link) override;
  [[nodiscard]] bool established() const override { return link_.has_value(); }

  void take(const Message& message) override;

 private:
  // One UE, as the eNB knows it.
  struct Proxy final : mac::UeMacClient {
    Proxy(UeProxy& proxies, UeId name, AirQueue& uplink);

    void ccch_received(Subframe subframe, std::span<const Byte> message) override;
    void random_access_problem(std::string_view why) override { why_ended = why; }
    void uplink_resources_released() override { why_ended = "the eNB gives it no more grants"; }
    void forward(Message::Kind kind, std::span<const Byte> sdu);

    UeProxy& owner;
    UeId ue;
    AirQueue& queue;
    mac::UeMac mac;
    mac::CcchSdu request{};
    GrantHistory grants;
    std::int64_t sdus_sent;  // Before the block that is being filled.
    CqiLimit cqi;
    Subframe far_status_at;
    Status far_status;
    StatusSender status;
    std::optional<Subframe> answer_due;  // When the eNB's answer to Msg3 takes effect.
    std::optional<procedures::LinkConfig> link;
    std::string why_ended;  // Not empty once it is to be closed.
  };

  void broadcast_received(Rnti rnti, Subframe subframe, std::span<const Byte> message) override;

  void share(upper::CellLink& link);
  void open(UeId ue, std::span<const Byte> request);
  void tick(int place, Proxy& proxy);
  void share_uplink();
  void apply_answer(Proxy& proxy);
  void close(int place);
  [[nodiscard]] std::optional<int> place_of(UeId ue) const;

  Options options_;
  StateLog* log_ = nullptr;
  std::optional<SharedLink> link_;
  std::array<std::optional<Proxy>, max_ues> proxies_;  // Each has the queue of the same index.
  std::vector<AirQueue> queues_;
  Subframe now_;
  ue::UeCounters counters_;
};

}  // namespace lte_relay::interworking
