// The half that faces the UEs, above a relay's cell. It answers their random access, and forwards all else.
#pragma once

#include <vector>

#include "l2/mac/enb/enb_mac.hpp"
#include "upper/interworking/air_queue.hpp"
#include "upper/interworking/broadcast_mirror.hpp"
#include "upper/interworking/proxy_end.hpp"
#include "upper/layers.hpp"

namespace lte_relay::interworking {

class EnbProxy final : public upper::CellLayer, public ProxyEnd, private mac::EnbMacClient {
 public:
  [[nodiscard]] std::int64_t dropped_sdus();

  [[nodiscard]] bool wants_cell(Ticks now) override { return mirror_.is_current(now); }
  void adapt(CellSettings& cell) override;
  void start(mac::Scheduler& scheduler, const CellSettings& cell, const StateLog& log) override;
  void stop() override;
  [[nodiscard]] mac::CellClient& mac_client() override { return *mac_; }
  [[nodiscard]] upper::ServedNodes served() const override;

  void take(const Message& message) override;

 private:
  struct ProxiedUe {
    UeId ue = 0;
    Rnti rnti;
    AirQueue* queue = nullptr;
    BoundedVector<Byte, 255> answer;  // The eNB's, to its Msg3.
    bool is_connected = false;
    bool needs_polls = false;
    Status ue_proxy;
    StatusSender status;
  };

  void tick(Subframe next) override;
  void ccch_received(Rnti rnti, const mac::CcchSdu& request) override;
  void answer_applied(Rnti rnti) override;
  void user_lost(Rnti rnti) override;

  void serve(ProxiedUe& proxied);
  void release(const ProxiedUe& proxied, std::string_view why);
  [[nodiscard]] ProxiedUe* find(Rnti rnti);
  [[nodiscard]] ProxiedUe* find(UeId ue);

  CellSettings cell_;
  mac::Scheduler* scheduler_ = nullptr;  // Null while the cell is off.
  std::optional<mac::EnbMac> mac_;
  const StateLog* log_ = nullptr;
  BroadcastMirror mirror_;
  std::array<std::optional<ProxiedUe>, max_ues> ues_;
  std::vector<AirQueue> queues_;
  UeId last_ue_ = 0;
  Subframe now_;
};

}  // namespace lte_relay::interworking
