// The RRC of an eNB (TS 36.331 5.3, 5.6, 5.9), with the S1AP procedures that drive it (TS 36.413 8.2, 8.3, 8.5 to 8.7).
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <span>
#include <string>

#include "l2/common/timer.hpp"
#include "l2/pdcp/signalling_entity.hpp"
#include "l3/rrc/enb/bearers.hpp"
#include "l3/rrc/enb/commands.hpp"
#include "l3/rrc/enb/downlink_messages.hpp"
#include "l3/rrc/enb/pager.hpp"

namespace lte_relay::rrc {

struct EnbSettings {
  nas::Tai tai;

  /// Each begins with the most wanted.
  std::vector<security::CipheringAlgorithm> ciphering = {security::CipheringAlgorithm::eea2};
  std::vector<security::IntegrityAlgorithm> integrity = {security::IntegrityAlgorithm::eia2};

  bool protects_relay_bearers = false;     ///< With rn-IntegrityProtection.
  std::optional<Redirection> redirection;  ///< In every release of a UE.
  std::optional<Redirection> cs_fallback;  ///< Without one, a circuit-switched fallback is refused.

  /// Picks the first UeId, so that an eNB that has restarted does not take the old tunnels' packets for its own.
  std::uint64_t seed = 0;
};

/// Has no thread, clock or radio, and holds the signalling bearers' PDCP. After any call, take what it wants done from
/// next_command() and next_s1_message(). It allocates.
class Enb {
 public:
  explicit Enb(EnbSettings settings);

  [[nodiscard]] std::optional<EnbCommand> next_command();
  [[nodiscard]] std::optional<s1::Message> next_s1_message();

  void advance(nas::Duration elapsed);

  /// `address` is where the downlink tunnels end. Without one S1 is down, and every UE is released.
  void s1_changed(std::optional<Address> address);
  void s1_received(s1::Message message);
  void tunnel_lost(s1::Tunnel uplink);

  /// The cell has come on, or has other system information or relay settings.
  void cell_changed(ServedCell cell);

  /// Its UEs may re-establish their connections if it comes back in time.
  void cell_stopped();

  // From the MAC, RLC and the scheduler. An RNTI that has no context is ignored.
  void ccch_received(Rnti rnti, int place, std::span<const Byte> message);
  void srb_received(Rnti rnti, int identity, std::span<const Byte> pdu);
  void signalling_delivered(Rnti rnti);
  void uplink_resources_released(Rnti rnti);
  void link_lost(Rnti rnti, std::string_view why);
  void inactivity_expired(Rnti rnti);
  void paged(int frame, int records);

 private:
  /// What a context waits for. One procedure runs at a time.
  enum class Step {
    setup_complete,
    nothing,
    security_mode_complete,
    capabilities,
    reconfiguration_complete,
    rn_reconfiguration_complete,
    reestablishment_request,
    reestablishment_complete,
    release_command,
    last_delivery,  // Of what must not be overtaken by the release.
    release_delivery,
  };

  /// By which a UE proves who it is when it asks to re-establish.
  struct Credentials {
    Rnti rnti;
    AccessSecurity security;
  };

  /// What a relay node has asked for, and has been given.
  struct Relay {
    bool needs_un = false;
    std::optional<std::size_t> entry;         // In ServedCell::relays.
    std::optional<mac::UserSettings> agreed;  // That entry as it was when the relay last completed a change of Un.
    std::optional<SystemInformation> information;
    bool has_refused = false;
    bool is_waiting = false;  // For an entry, and the log has said so.
  };

  struct Context {
    UeId id = 0;
    Step step = Step::setup_complete;
    l2::Timer timer;  // Of that step.
    int transaction = 0;

    // The radio link.
    Rnti rnti;
    bool has_link = false;
    int place = 0;
    std::map<int, pdcp::SignallingEntity> srbs;
    bool has_srb2 = false;  // The UE has confirmed it.
    std::optional<AccessSecurity> security;
    std::optional<Credentials> former;  // Until a re-establishment is complete, as its request may come again.
    std::optional<Capabilities> capabilities;
    std::optional<ConnectionSetup> told;  // Absent while the UE lacks some of what it is to have.
    DedicatedConfig config;               // What the UE has made of it.
    mac::UserSettings settings;           // The scheduler's.
    Erabs erabs;
    std::optional<Relay> relay;

    // S1.
    s1::InitialUeMessage arrival;
    std::optional<std::uint32_t> mme_id;
    std::deque<s1::Message> requests;    // The first may be under way.
    std::vector<s1::Message> responses;  // For when the reconfiguration under way is complete.
    bool falls_back = false;
    bool must_update = false;

    [[nodiscard]] s1::UeIds ids() const { return {mme_id.value_or(0), id}; }
    [[nodiscard]] bool is_ending() const { return step >= Step::release_command; }
  };

  /// An RRCConnectionReconfiguration that is being written.
  struct Reconfiguration;

  // enb.cpp: the way into and out of a connection.
  [[nodiscard]] const Cell& cell() const { return cell_.information.config.cell; }
  [[nodiscard]] Context* find(Rnti rnti);
  [[nodiscard]] static std::string name_of(const Context& ue);
  template <typename Action>
  void order(const Context& ue, Action action) {
    commands_.push_back({ue.id, std::move(action)});
  }
  void report(std::string_view state, std::string text, bool warning = false);
  void await(Context& ue, Step step);
  void progress(const Context& ue, Progress::Stage stage);
  void time_out(Context& ue);
  void refuse(Rnti rnti, const per::Value& message);
  void set_up(Rnti rnti, int place, per::View request);
  void reestablish(Rnti rnti, int place, per::View request);
  void answer(Context& ue, Rnti rnti, int place, per::Value& message, per::Value& resources);
  void disconnect(Context& ue);
  void abandon(Context& ue, s1::Cause cause, std::string_view why);
  void release(Context& ue, std::string_view why);
  void send_release(Context& ue);
  void forget(Context& ue);

  // enb_connected.cpp: the messages on signalling bearers.
  void send(Context& ue, const per::Value& message, int srb = 1);
  void add_srb(Context& ue, int identity);
  [[nodiscard]] static int next_transaction(Context& ue);
  void handle(Context& ue, per::View c1);
  void setup_completed(Context& ue, per::View body);
  void forward_nas(Context& ue, std::span<const Byte> pdu);
  void take_capabilities(Context& ue, const Capabilities& capabilities);
  void reconfiguration_completed(Context& ue);
  void reestablishment_completed(Context& ue);
  void pursue(Context& ue);
  [[nodiscard]] mac::UserSettings wanted_settings(const Context& ue) const;
  [[nodiscard]] ConnectionSetup setup_for(const procedures::LinkConfig& link) const;
  void write_link(Context& ue, const ConnectionSetup& setup, per::Value& resources);
  void reconfigure(Context& ue, Reconfiguration& reconfiguration);
  void set_erab(const Context& ue, const Erab& erab, BearerChange change);

  // enb_s1.cpp: the MME's requests.
  void page(const s1::Paging& request);
  void reset(const s1::Reset& request);
  [[nodiscard]] Context* find(const s1::SomeUeIds& ids);
  void serve(Context& ue);
  [[nodiscard]] bool prepare(Context& ue, const s1::InitialContextSetupRequest& request);
  void serve(Context& ue, const s1::InitialContextSetupRequest& request);
  void serve(Context& ue, const s1::DownlinkNasTransport& request);
  void serve(Context& ue, const s1::UeContextModificationRequest& request);
  void serve(Context& ue, const s1::ErabSetupRequest& request);
  void serve(Context& ue, const s1::ErabModifyRequest& request);
  void serve(Context& ue, const s1::ErabReleaseCommand& request);
  void serve(Context& ue, const s1::ErabReleaseIndication& own);
  template <typename Other>
  void serve(Context& /*ue*/, const Other& /*never_queued*/) {}
  template <typename Response>
  [[nodiscard]] Response add_erabs(Context& ue, std::span<const s1::ErabToSetUp> erabs, Reconfiguration& message);
  [[nodiscard]] bool remove_erab(Context& ue, int id, Reconfiguration& message);
  void respond(Context& ue, s1::Message response, bool needs_ue, Reconfiguration& message);

  // enb_relays.cpp: Un.
  void find_entry(Context& ue);
  [[nodiscard]] bool owes_un(const Context& ue) const;
  void reconfigure_relay(Context& ue);
  void relay_reconfigured(Context& ue);
  void relay_refused(Context& ue);
  void check_relays_settled();

  EnbSettings settings_;
  std::deque<EnbCommand> commands_;
  std::deque<s1::Message> to_mme_;
  Subframe now_;  // Counts milliseconds.
  std::optional<Address> address_;
  ServedCell cell_;
  bool relays_are_changing_ = false;
  Pager pager_;
  std::map<UeId, Context> contexts_;
  UeId last_id_;
};

struct Enb::Reconfiguration {
  explicit Reconfiguration(Context& ue);
  Reconfiguration(const Reconfiguration&) = delete;
  Reconfiguration& operator=(const Reconfiguration&) = delete;

  [[nodiscard]] per::Value& resources() { return body.add("radioResourceConfigDedicated"); }
  void add_nas(std::span<const Byte> pdu) { body.append("dedicatedInfoNASList").set_bytes({}, pdu); }

  per::Value message;
  per::Value& body;
};

}  // namespace lte_relay::rrc
