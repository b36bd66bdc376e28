// The built-in core's control plane: an MME with its HSS (TS 23.401 5.3, TS 24.301), for one PDN connection a UE.
#pragma once

#include <functional>
#include <map>
#include <random>

#include "l3/epc/session.hpp"
#include "l3/nas/messages.hpp"
#include "l3/nas/security_context.hpp"
#include "l3/nas/ue_interface.hpp"
#include "l3/s1/messages.hpp"
#include "l3/s1/transport.hpp"

namespace lte_relay::epc {

using nas::Bytes;
using nas::Duration;

struct Subscriber {
  nas::Imsi imsi;
  security::Credentials credentials;
  Address address;
  int qci = 9;
  bool is_relay = false;  ///< Even if it attaches as a plain UE.
};

struct MmeSettings {
  nas::Plmn plmn;
  Address gateway;
  Address donor;  ///< The eNB whose UEs may be relays.
  std::vector<Subscriber> subscribers;
  std::vector<security::CipheringAlgorithm> ciphering;  ///< The most wanted first.
  std::vector<security::IntegrityAlgorithm> integrity;
  std::string apn;
  std::optional<Address> dns;
  std::optional<std::uint64_t> seed;  ///< Of RAND and the M-TMSIs, in a simulation.
};

/// It has no thread or clock.
class Mme {
 public:
  class Client {
   public:
    virtual ~Client() = default;
    virtual void send(Address enb, const s1::Message& message) = 0;
    virtual void change_session(const SessionChange& change) = 0;
    virtual void report(const nas::Report& report) = 0;
  };

  Mme(MmeSettings settings, Client& client);

  void advance(Duration elapsed);
  void receive(Address enb, const s1::Message& message);
  void receive(const Notification& notification);

  /// Its association has ended or restarted. Its UEs become idle.
  void forget_enb(Address enb);

 private:
  static constexpr int default_bearer = nas::first_bearer;
  static constexpr std::uint16_t mme_group = 1;
  static constexpr std::uint8_t mme_code = 1;

  // What outlasts a connection.
  struct Ue {
    security::Sqn sqn = 0;
    Session session;
    std::optional<nas::SecurityContext> security;
    std::optional<std::uint32_t> m_tmsi;
    nas::Tai tai;
    s1::SecurityCapabilities algorithms;
    std::optional<Bytes> radio_capability;
    std::optional<std::uint32_t> connection;  // Once the UE has proved to be on it.
  };

  struct Paging {
    nas::Timer timer;
    int attempts = 0;
  };

  // What an attach has learnt so far. The UE's context is left alone until the security mode is complete.
  struct Attach {
    enum class Awaits { identity, authentication, security_mode, esm_information, completion };
    Awaits awaits = Awaits::identity;
    nas::AttachRequest request;
    int pti = 0;
    nas::PdnConnectivityRequest pdn;
    int subscriber = 0;
    security::Rand rand{};
    security::Res expected_res{};
    bool has_resynchronised = false;
    nas::SecurityContext security;
    std::uint32_t k_enb_count = 0;

    // The message whose answer is awaited.
    Bytes question;
    nas::Timer timer;
    int attempts = 0;
  };

  // A UE-associated logical S1 connection.
  struct Connection {
    Address enb;
    s1::UeIds ids;
    nas::Tai tai;
    bool is_relay_node = false;
    std::optional<int> subscriber;  // Once the UE has proved who it is.
    std::optional<Attach> attach;
    nas::Timer context_timer;  // Runs until the eNB has set the bearer up.
  };

  // mme.cpp: S1AP.
  void set_up(Address enb, const s1::S1SetupRequest& request);
  void reset(Address enb, const s1::Reset& reset);
  void open(Address enb, const s1::InitialUeMessage& message);
  void receive_on(Connection& connection, const s1::Message& message);
  void bind(Connection& connection, int subscriber);
  void set_up_context(Connection& connection, std::uint32_t uplink_count, std::optional<Bytes> nas = {});
  void release(Connection& connection, s1::Cause cause);
  void forget(Connection& connection);
  void page(int subscriber);
  void update_gateway(int subscriber, bool paging_failed = false);
  void report(std::string_view state, int subscriber, std::string_view text, bool warning = false);
  std::uint32_t draw();

  // mobility.cpp: the procedures of a UE that is attached.
  void receive_nas(Connection& connection, std::span<const Byte> pdu, std::optional<nas::STmsi> s_tmsi = {});
  void receive_verified(Connection& connection, const Bytes& plain);
  void receive_unverified(Connection& connection, const Bytes& plain);
  void serve(Connection& connection, std::span<const Byte> pdu, std::optional<int> subscriber);
  void update_tracking_area(Connection& connection, const nas::TrackingAreaUpdateRequest& request);
  void detach(Connection& connection, const nas::UeDetachRequest& request);
  void send_nas(Connection& connection, const Bytes& plain);
  void refuse(Connection& connection, const nas::EmmMessage& reject, s1::Cause cause = s1::cause::nas_unspecified);
  [[nodiscard]] std::optional<int> subscriber_with(const nas::STmsi& s_tmsi) const;

  // attach.cpp
  void begin_attach(Connection& connection, const nas::AttachRequest& request);
  void continue_attach(Connection& connection, const nas::EmmMessage& message);
  void identify(Connection& connection, const nas::Imsi& imsi);
  void challenge(Connection& connection);
  void resynchronise(Connection& connection, const nas::AuthenticationFailure& failure);
  void command_security_mode(Connection& connection, const nas::AuthenticationResponse& response);
  void complete_security_mode(Connection& connection, std::span<const Byte> pdu);
  void accept_attach(Connection& connection);
  void complete_attach(Connection& connection);
  void ask(Connection& connection, Attach::Awaits answer, Bytes question);
  void repeat_question(Connection& connection);

  static constexpr std::chrono::seconds answer_time{6};  // T3450, T3460 and T3470 (TS 24.301 Table 10.2.2).
  static constexpr std::chrono::minutes t3412{54};

  MmeSettings settings_;
  Client& client_;
  std::optional<std::mt19937_64> seeded_;
  std::random_device unseeded_;
  std::vector<Ue> ues_;  // One for each subscriber.
  std::map<std::uint32_t, int> by_m_tmsi_;
  std::map<Address, std::vector<s1::S1SetupRequest::TrackingArea>> enbs_;
  std::map<std::uint32_t, Connection> connections_;  // By MME UE S1AP ID.
  std::uint32_t last_connection_ = 0;
  std::map<int, Paging> pagings_;  // By subscriber.
};

}  // namespace lte_relay::epc
