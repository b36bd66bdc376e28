// The NAS of a UE or a relay node (TS 24.301), as RRC sees it.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <random>
#include <span>

#include "l3/nas/ue_bearers.hpp"
#include "l3/nas/ue_interface.hpp"
#include "l3/nas/ue_security.hpp"

namespace lte_relay::nas {

/// Attaches as soon as it has a cell, and from then on keeps one IPv4 PDN connection. It has no thread or clock, and
/// never calls back: after any call, take what it wants done from `next_output`.
class Ue {
 public:
  /// `seed` is for the timers that the standard draws at random.
  Ue(UeSettings settings, security::Usim usim, std::uint32_t seed = 1);

  [[nodiscard]] std::optional<Output> next_output();

  /// Runs the timers. Every few milliseconds is often enough.
  void advance(Duration elapsed);

  /// RRC has selected a cell, with this PLMN and tracking area, or has none.
  void camp_on(const std::optional<Tai>& tai);
  /// False where a reject has forbidden the PLMN or the tracking area. RRC may camp there, but NAS stays silent.
  [[nodiscard]] bool is_allowed(const Tai& tai) const;

  /// RRCConnectionSetup has come, in answer to `Establish`.
  void connection_established();
  /// `wait` is how long RRC knows that access stays barred (T302, T303, T305).
  void connection_released(ReleaseCause cause, Duration wait = {});
  /// After each reconfiguration that adds or releases data radio bearers, and before its NAS messages: the EPS bearers
  /// that have one.
  void radio_bearers_changed(BearerSet bearers);
  /// A dedicatedInfoNAS.
  void receive(std::span<const Byte> pdu);

  /// A paging record of the PS domain. Those for others are ignored.
  void paged(const STmsi& identity);
  void paged(const Imsi& identity);

  /// An uplink packet waits, and has no radio bearer.
  void request_service();

  /// Detaches, and attaches no more. With `switch_off` it expects no answer.
  void detach(bool switch_off);

  [[nodiscard]] bool is_registered() const;

  /// For RRC's SecurityModeCommand, and for keyChangeIndicator (TS 33.401 7.2.6.2). Nothing without NAS security.
  [[nodiscard]] std::optional<security::Key256> k_enb() const { return security_.k_enb(); }
  /// The root of NH, for a nextHopChainingCount. RRC keeps the one that its K_eNB came from.
  [[nodiscard]] std::optional<security::Key256> k_asme() const { return security_.k_asme(); }

 private:
  /// The main states of EMM (5.1.3.2.2). Their substates follow from the cell, the bans and the timers.
  enum class State { deregistered, attaching, registered, updating, requesting_service, detaching };
  enum class Connection { idle, establishing, connected };
  /// Why a tracking area update is due, with the weakest reason first. Only `required` holds back service requests.
  enum class Update { none, periodic, recovery, required, load_balancing };

  static constexpr std::chrono::seconds t3411{10};  ///< Between attempts.

  /// What the network has forbidden.
  struct Ban {
    enum class Scope { tracking_area, plmn, usim };
    Scope scope = Scope::usim;
    Tai tai;
    Timer timer;
  };

  /// A reject, or the network's detach.
  struct Refusal {
    EmmCause cause = EmmCause::protocol_error;
    bool is_protected = false;
    std::optional<GprsTimer> t3346;
    std::optional<EsmCause> esm_cause;
    Duration back_off{};  ///< T3396, or ESM's back-off timer.
  };

  // ue.cpp: the connection, and which procedure is next.
  void proceed();
  void start_next_procedure();
  void begin(State procedure, const EmmMessage& request, EstablishmentCause cause);
  void begin(State procedure);
  void establish(EstablishmentCause cause, Bytes pdu);
  void send(const EmmMessage& message);
  void await_release();
  void release_locally(bool bar_cell = false);
  void enter_idle();
  void report(std::string_view state, std::string text, bool warning = false);
  [[nodiscard]] bool is_in_tai_list() const;
  [[nodiscard]] EpsMobileIdentity identity() const;

  // ue_procedures.cpp: the procedures when they go well.
  void start_attach();
  void start_update();
  void start_service_request();
  void start_detach();
  void dispatch(const EmmMessage& message, bool is_protected);
  void handle(const AttachAccept& accept);
  void handle(const TrackingAreaUpdateAccept& accept);
  void handle(const GutiReallocationCommand& command);
  void handle(const IdentityRequest& request);
  void handle(const AuthenticationRequest& request);
  void handle_security_mode_command(std::span<const Byte> pdu);
  void handle_esm(std::span<const Byte> octets);
  void take_timers(const std::optional<GprsTimer>& t3412, const std::optional<GprsTimer3>& t3412_extended,
                   const std::optional<GprsTimer>& t3402);
  void complete_registration();

  // ue_failures.cpp: rejects and abnormal cases.
  void handle(const AttachReject& reject, bool is_protected);
  void handle(const NetworkDetachRequest& request);
  void handle_authentication_reject(bool is_protected);
  void handle_reject(const Refusal& refusal);
  [[nodiscard]] std::optional<Duration> obey(const Refusal& refusal);
  [[nodiscard]] Duration ban(Ban::Scope scope, bool is_protected);
  void authentication_failed(EmmCause cause);
  void distrust_network();
  void security_mode_refused(const SecurityModeCommand& command, UeSecurity::Refusal refusal);
  void procedure_timed_out();
  void abort_procedure(const std::string& cause, Duration back_off = {});
  void report_failure(State procedure, const std::string& cause, std::optional<Duration> wait);
  void deregister();
  void forget_identity();
  [[nodiscard]] Duration random_between(Duration least, Duration most);

  UeSettings settings_;
  UeSecurity security_;
  UeBearers bearers_;
  std::minstd_rand random_;
  std::deque<Output> outputs_;

  State state_ = State::deregistered;
  Connection connection_ = Connection::idle;
  bool has_cell_ = false;
  Tai tai_;  // Of the cell, or of the last one.
  BearerSet radio_bearers_;
  std::vector<Ban> bans_;

  // What the network has assigned.
  std::optional<Guti> guti_;
  TaiList tai_list_;
  std::optional<Tai> last_visited_tai_;
  Duration t3412_value_ = never;
  std::optional<Duration> t3402_value_;

  // What is wanted.
  Update update_ = Update::none;
  bool has_uplink_data_ = false;
  bool is_paged_ = false;
  bool answers_paging_ = false;  // The service request that is under way.
  bool wants_service_ = true;    // Until `detach`.
  bool switches_off_ = false;

  int attempts_ = 0;  // Failed attaches or updates in a row, or repeats of DETACH REQUEST.
  int service_attempts_ = 0;
  int authentication_failures_ = 0;
  Timer procedure_timer_;       // T3410, T3417, T3421 or T3430.
  Timer retry_timer_;           // T3411 or T3402.
  Timer authentication_timer_;  // T3418 or T3420.
  Timer t3325_;                 // Holds back service requests.
  Timer t3346_;                 // The network is congested.
  Timer t3412_;                 // The periodic update.
  Timer t3440_;                 // For the network to release the connection.
  Timer access_barred_;

  // For the report of a failure.
  std::string_view stage_;
  std::string advice_;
};

}  // namespace lte_relay::nas
