// A cell for one UE, with just enough RRC to attach it by the recorded NAS messages. It echoes every packet.
#pragma once

#include <map>

#include "l2/mac/enb/enb_mac.hpp"
#include "l2/pdcp/signalling_entity.hpp"
#include "l3/per/value.hpp"
#include "l3/rrc/ue/access_security.hpp"
#include "upper/full/radio_bearers.hpp"
#include "upper/layers.hpp"

namespace lte_relay::full {

class ScriptedCell final : public upper::CellLayer, private mac::EnbMacClient {
 public:
  static constexpr int earfcn = 3350;

  /// With `backhaul`, a relay that asks for Un subframes gets those.
  explicit ScriptedCell(std::optional<BackhaulSettings> backhaul = {}) : backhaul_(std::move(backhaul)) {}

  void release_connection();

  /// Drops the UE from the MAC without a word, and keeps its context.
  void forget_rnti();

  void start(mac::Scheduler& scheduler, const CellSettings& cell, const StateLog& log) override;
  void stop() override { mac_.reset(); }
  [[nodiscard]] mac::CellClient& mac_client() override { return *mac_; }
  [[nodiscard]] upper::ServedNodes served() const override { return {}; }

  std::vector<std::string> received;  ///< The names of the UE's RRC messages.

 private:
  struct Srb {
    pdcp::SignallingEntity pdcp;
    std::unique_ptr<SignallingChannel> rlc;
  };

  void tick(Subframe next) override;
  void ccch_received(Rnti rnti, const mac::CcchSdu& request) override;
  void answer_applied(Rnti rnti) override;
  void user_lost(Rnti /*rnti*/) override { is_configured_ = false; }

  void handle(per::View message);
  void send(const per::Value& message);
  void send_nas(std::string_view hex);
  void start_security(std::uint32_t uplink_nas_count);
  void protect_signalling();
  void reconfigure();
  [[nodiscard]] pdcp::Keys data_keys() const;

  std::optional<BackhaulSettings> backhaul_;
  mac::Scheduler* scheduler_ = nullptr;
  std::optional<mac::EnbMac> mac_;
  CellSettings cell_;
  Subframe now_;

  mac::UserSettings user_;
  bool is_configured_ = false;
  bool wants_un_ = false;
  l2::Timer un_timer_;
  int nas_messages_ = 0;
  std::optional<rrc::AccessSecurity> security_;
  std::map<int, Srb> srbs_;
  std::vector<std::pair<int, std::vector<Byte>>> pdus_;
  std::unique_ptr<pdcp::DataBearer> drb_;
  std::vector<std::vector<Byte>> packets_;
};

}  // namespace lte_relay::full
