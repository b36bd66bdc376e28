// The RRC of a UE, or of a relay node toward its donor (TS 36.331 5.2, 5.3, 5.6, 5.9).
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <random>
#include <span>
#include <string>

#include "l2/common/timer.hpp"
#include "l2/pdcp/signalling_entity.hpp"
#include "l3/nas/ue.hpp"
#include "l3/rrc/ue/cell_selection.hpp"
#include "l3/rrc/ue/commands.hpp"
#include "l3/rrc/ue/uplink_messages.hpp"

namespace lte_relay::rrc {

struct UeSettings {
  SelectionCriteria selection;
  int category = 4;

  /// Set for a relay node: whether it needs Un subframes (rn-SubframeConfigReq).
  std::optional<bool> needs_un;

  /// A relay node's test of the Un settings that it is told, on the link that it has. Returns why it cannot follow
  /// them.
  std::function<std::optional<std::string>(const RnSubframeConfig&, const SystemInformation&,
                                           const procedures::LinkConfig&)>
      why_not_un;

  /// Our downlink's EARFCN in a band, if the carrier is known. The keys of a re-establishment depend on it.
  std::function<std::optional<int>(int band)> downlink_earfcn;

  std::uint64_t seed = 1;
};

/// Has no thread, clock or radio. It holds the signalling bearers' PDCP, so that a change of keys takes effect at the
/// right message, and it drives `nas`. After any call, take what it wants done from next_command(). It allocates.
class Ue {
 public:
  enum class State {
    idle,
    connecting,  ///< RRCConnectionRequest is sent.
    connected,
    reselecting,     ///< The link has failed, and a suitable cell is needed to re-establish it.
    reestablishing,  ///< RRCConnectionReestablishmentRequest is sent.
  };

  /// `nas` outlives this.
  Ue(UeSettings settings, nas::Ue& nas);

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] std::optional<Command> next_command();

  /// Runs the timers, its own and those of NAS.
  void advance(nas::Duration elapsed);

  // From the physical layer.
  void cell_found(const Cell& cell);
  void cell_lost();
  void level_measured(double rsrp_dbm) { rsrp_dbm_ = rsrp_dbm; }
  void sync_changed(bool in_sync);

  // From the MAC.
  void bcch_received(std::span<const Byte> message);
  void pcch_received(std::span<const Byte> message);
  void ccch_received(Rnti rnti, std::span<const Byte> message);
  void random_access_failed(std::string_view why);
  void uplink_resources_released();

  // From RLC and PDCP.
  void srb_received(int identity, std::span<const Byte> pdu);
  void max_retransmissions_reached();
  void counts_read(std::span<const DrbCounts> counts);

 private:
  /// All that ends with the RRC connection.
  struct Context {
    Rnti rnti;
    Pci pci;
    DedicatedConfig config;
    BearerConfigs bearers;
    std::map<int, pdcp::SignallingEntity> srbs;  // Those that are not suspended.
    std::optional<AccessSecurity> security;
    std::optional<UeTimers> timers;              // rlf-TimersAndConstants.
    bool awaits_resumption = false;              // Re-established, but SRB2 and the DRBs are still suspended.
    std::vector<std::vector<Byte>> waiting_nas;  // For SRB2 to be resumed.

    std::optional<RnSubframeConfig> un;
    std::optional<SystemInformation> dedicated_information;  // rn-SystemInfo.

    std::optional<std::pair<int, std::vector<DrbCounts>>> counter_check;  // With its transaction.
    std::optional<nas::ReleaseCause> release_cause;
  };

  /// The settings that a message would lead to, before any is applied.
  struct Proposal {
    DedicatedConfig config;
    BearerConfigs bearers;
    std::optional<UeTimers> timers;
    bool is_full = false;
    Refusal refusal;
  };

  // ue.cpp: idle mode, NAS, and the way into and out of a connection.
  [[nodiscard]] const SystemInformation& information() const;
  [[nodiscard]] UeTimers timers() const;
  [[nodiscard]] DedicatedConfig defaults() const;
  void report(std::string_view state, std::string text, bool warning = false);
  void apply_system_information();
  void select_cell();
  void monitor_radio_link();
  void serve_nas();
  void transfer(std::vector<Byte> nas_pdu);
  void establish(nas::Establish request);
  void connection_setup(Rnti rnti, int transaction, per::View body);
  void connection_rejected(per::View body);
  void drop_connection();
  void release_un();
  void go_idle(nas::ReleaseCause cause, nas::Duration wait = {});
  void link_failed(std::string_view why, std::string_view cause = "otherFailure");
  void request_reestablishment();
  void reestablish(Rnti rnti, int transaction, per::View body);
  void give_up_reestablishment(std::string_view why);

  // ue_connected.cpp: the messages on signalling bearers.
  void send(std::span<const Byte> message, int srb = 1);
  void handle(per::View message);
  void security_mode(int transaction, per::View body);
  void protect(pdcp::SignallingEntity& srb) const;
  void capability_enquiry(int transaction, per::View body);
  void counter_check(int transaction, per::View body);
  void release(per::View body);
  void reconfigure(int transaction, per::View body);
  [[nodiscard]] Proposal propose(per::View resources, bool is_full) const;
  void apply(Proposal proposal, per::View resources);
  void apply_data_bearers(const Proposal& proposal, per::View resources);
  void reconfigure_relay(int transaction, per::View body);

  UeSettings settings_;
  nas::Ue& nas_;
  std::deque<Command> commands_;
  std::mt19937_64 random_;
  Subframe now_;  // Counts milliseconds.
  State state_ = State::idle;

  // Of the cell that is received.
  std::optional<SystemInformation> broadcast_;
  bool has_sib1_ = false;
  bool has_sib2_ = false;
  std::optional<double> rsrp_dbm_;
  std::optional<SelectedNetwork> network_;  // While the cell is suitable.
  AccessControl access_;

  nas::Establish request_;
  std::string access_failure_;  // The MAC's account of the last random access that failed.
  std::string_view reestablishment_cause_;
  std::optional<Context> context_;

  bool is_in_sync_ = true;
  Subframe sync_changed_at_;

  l2::Timer t300_;
  l2::Timer t301_;
  l2::Timer t310_;
  l2::Timer t311_;
  l2::Timer release_timer_;
};

}  // namespace lte_relay::rrc
