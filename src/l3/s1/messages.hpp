// The messages of S1AP (TS 36.413 9.1, Release 10), for both ends, with the IEs that a network without handover needs.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "l3/nas/identities.hpp"
#include "l3/s1/tunnel.hpp"
#include "l3/security/secret.hpp"

namespace lte_relay::s1 {

using nas::Bytes;

/// 9.2.1.3. A received value may be one that a later release added.
struct Cause {
  enum class Group { radio_network, transport, nas, protocol, misc };
  Group group = Group::misc;
  int value = 4;  ///< The place of the enumerator in its group. By default "unspecified".
  bool operator==(const Cause&) const = default;
};

/// The standard's name, such as "radioNetwork: user-inactivity".
[[nodiscard]] std::string to_string(Cause cause);

namespace cause {
inline constexpr Cause unspecified{Cause::Group::radio_network, 0};
inline constexpr Cause eutran_generated_reason{Cause::Group::radio_network, 3};
inline constexpr Cause unknown_mme_ue_id{Cause::Group::radio_network, 13};
inline constexpr Cause unknown_enb_ue_id{Cause::Group::radio_network, 14};
inline constexpr Cause unknown_pair_of_ids{Cause::Group::radio_network, 15};
inline constexpr Cause user_inactivity{Cause::Group::radio_network, 20};
inline constexpr Cause radio_connection_lost{Cause::Group::radio_network, 21};
inline constexpr Cause load_balancing_tau_required{Cause::Group::radio_network, 22};
inline constexpr Cause cs_fallback_triggered{Cause::Group::radio_network, 23};
inline constexpr Cause radio_resources_not_available{Cause::Group::radio_network, 25};
inline constexpr Cause failure_in_radio_procedure{Cause::Group::radio_network, 26};
inline constexpr Cause invalid_qos_combination{Cause::Group::radio_network, 27};
inline constexpr Cause interrat_redirection{Cause::Group::radio_network, 28};
inline constexpr Cause interaction_with_other_procedure{Cause::Group::radio_network, 29};
inline constexpr Cause unknown_erab_id{Cause::Group::radio_network, 30};
inline constexpr Cause multiple_erab_id_instances{Cause::Group::radio_network, 31};
inline constexpr Cause algorithms_not_supported{Cause::Group::radio_network, 32};
inline constexpr Cause qci_not_supported{Cause::Group::radio_network, 37};
inline constexpr Cause transport_resource_unavailable{Cause::Group::transport, 0};
inline constexpr Cause normal_release{Cause::Group::nas, 0};
inline constexpr Cause authentication_failure{Cause::Group::nas, 1};
inline constexpr Cause detach{Cause::Group::nas, 2};
inline constexpr Cause nas_unspecified{Cause::Group::nas, 3};
inline constexpr Cause transfer_syntax_error{Cause::Group::protocol, 0};
inline constexpr Cause abstract_syntax_error_reject{Cause::Group::protocol, 1};
inline constexpr Cause abstract_syntax_error_notify{Cause::Group::protocol, 2};
inline constexpr Cause not_compatible_with_state{Cause::Group::protocol, 3};
inline constexpr Cause semantic_error{Cause::Group::protocol, 4};
inline constexpr Cause falsely_constructed_message{Cause::Group::protocol, 5};
inline constexpr Cause om_intervention{Cause::Group::misc, 3};
inline constexpr Cause unknown_plmn{Cause::Group::misc, 5};
}  // namespace cause

/// The two names of a UE-associated logical S1 connection (9.2.3.3, 9.2.3.4). The eNB's has 24 bits.
struct UeIds {
  std::uint32_t mme = 0;
  std::uint32_t enb = 0;
  bool operator==(const UeIds&) const = default;
};

/// Where a message may name a connection by either.
struct SomeUeIds {
  std::optional<std::uint32_t> mme;
  std::optional<std::uint32_t> enb;
  bool operator==(const SomeUeIds&) const = default;
};

/// The E-UTRAN cell global identifier (9.2.1.38). The upper 20 of the identity's 28 bits name a macro eNB.
struct Ecgi {
  nas::Plmn plmn;
  std::uint32_t cell_identity = 0;
};

/// 9.2.1.3a, in the order that RRC has too.
enum class EstablishmentCause { emergency, high_priority_access, mt_access, mo_signalling, mo_data, delay_tolerant };

/// In bit/s.
struct BitRates {
  std::int64_t downlink = 0;
  std::int64_t uplink = 0;
};

/// 9.2.1.18.
struct GuaranteedRates {
  BitRates maximum;
  BitRates guaranteed;
};

/// 9.2.1.15.
struct Qos {
  int qci = 9;
  int priority = 15;  ///< Of allocation and retention: 1 is the highest, and 15 none.
  bool may_preempt = false;
  bool is_preemptable = false;
  std::optional<GuaranteedRates> rates;
};

/// 9.2.1.40. From the highest bit, algorithms 1, 2 and 3. Every UE has algorithm 0.
struct SecurityCapabilities {
  std::uint16_t ciphering = 0;
  std::uint16_t integrity = 0;

  [[nodiscard]] bool has_eea(int identifier) const { return identifier == 0 || (ciphering << identifier >> 16 & 1); }
  [[nodiscard]] bool has_eia(int identifier) const { return (integrity << identifier >> 16 & 1) != 0; }
};

struct ErabToSetUp {
  int id = 0;  ///< The EPS bearer identity, up to 15.
  Qos qos;
  Tunnel uplink;
  std::optional<Bytes> nas;  ///< An ErabSetupRequest always has one.
};

struct ErabSetUp {
  int id = 0;
  Tunnel downlink;
};

struct ErabToModify {
  int id = 0;
  Qos qos;
  Bytes nas;
};

struct ErabWithCause {
  int id = 0;
  Cause cause;
};

enum class Criticality { reject, ignore, notify };
enum class MessageKind { initiating, successful, unsuccessful };

/// Criticality Diagnostics (9.2.1.21): what was not understood of a message.
struct Diagnostics {
  struct Ie {
    Criticality criticality = Criticality::reject;
    int id = 0;
    bool is_missing = false;
  };
  std::optional<int> procedure;
  std::optional<MessageKind> kind;
  std::optional<Criticality> criticality;
  std::vector<Ie> ies;
};

// Management (9.1.8).

struct S1SetupRequest {
  struct TrackingArea {
    std::uint16_t tac = 0;
    std::vector<nas::Plmn> plmns;
  };
  nas::Plmn plmn;
  std::uint32_t enb_id = 0;  ///< 20 bits, or 28 of a home eNB.
  bool is_home_enb = false;
  std::optional<std::string> name;
  std::vector<TrackingArea> tracking_areas;
  int paging_cycle = 128;  ///< In frames: 32, 64, 128 or 256.
};

struct S1SetupResponse {
  struct ServedGummeis {
    std::vector<nas::Plmn> plmns;
    std::vector<std::uint16_t> groups;
    std::vector<std::uint8_t> codes;
  };
  std::optional<std::string> name;
  std::vector<ServedGummeis> served;
  int relative_capacity = 255;
  bool supports_relays = false;
};

struct S1SetupFailure {
  Cause cause;
  std::optional<int> wait_s;  ///< 1, 2, 5, 10, 20 or 60.
  std::optional<Diagnostics> diagnostics;
};

struct MmeConfigurationUpdate {};
struct MmeConfigurationUpdateAcknowledge {};

struct Reset {
  Cause cause;
  std::vector<SomeUeIds> connections;  ///< Empty for the whole interface.
};

struct ResetAcknowledge {
  std::vector<SomeUeIds> connections;
};

struct ErrorIndication {
  SomeUeIds ids;
  std::optional<Cause> cause;
  std::optional<Diagnostics> diagnostics;
};

// Paging (9.1.6).

struct Paging {
  int identity_index = 0;  ///< IMSI mod 1024 (TS 36.304 7.1).
  std::variant<nas::STmsi, nas::Imsi> identity;
  std::optional<int> paging_cycle;  ///< The UE's own, in frames.
  bool is_circuit_switched = false;
  std::vector<nas::Tai> tais;
};

// NAS transport (9.1.7).

struct InitialUeMessage {
  std::uint32_t enb_ue_id = 0;
  Bytes nas;
  nas::Tai tai;
  Ecgi cell;
  EstablishmentCause cause = EstablishmentCause::mo_signalling;
  std::optional<nas::STmsi> s_tmsi;
  bool is_relay_node = false;
};

struct DownlinkNasTransport {
  UeIds ids;
  Bytes nas;
};

struct UplinkNasTransport {
  UeIds ids;
  Bytes nas;
  Ecgi cell;
  nas::Tai tai;
};

struct NasNonDeliveryIndication {
  UeIds ids;
  Bytes nas;
  Cause cause;
};

// Context management (9.1.4) and capabilities (9.1.10).

struct InitialContextSetupRequest {
  UeIds ids;
  BitRates aggregate_maximum;
  std::vector<ErabToSetUp> erabs;
  SecurityCapabilities security;
  security::Key256 k_enb;
  std::optional<Bytes> radio_capability;  ///< UERadioAccessCapabilityInformation (TS 36.331 10.2.2).
  bool cs_fallback = false;
};

struct InitialContextSetupResponse {
  UeIds ids;
  std::vector<ErabSetUp> erabs;  ///< At least one.
  std::vector<ErabWithCause> failed;
};

struct InitialContextSetupFailure {
  UeIds ids;
  Cause cause;
  std::optional<Diagnostics> diagnostics;
};

struct UeContextModificationRequest {
  UeIds ids;
  std::optional<security::Key256> k_enb;
  std::optional<BitRates> aggregate_maximum;
  bool cs_fallback = false;
  std::optional<SecurityCapabilities> security;
};

struct UeContextModificationResponse {
  UeIds ids;
};

struct UeContextModificationFailure {
  UeIds ids;
  Cause cause;
  std::optional<Diagnostics> diagnostics;
};

struct UeContextReleaseRequest {
  UeIds ids;
  Cause cause;
};

struct UeContextReleaseCommand {
  std::uint32_t mme_ue_id = 0;
  std::optional<std::uint32_t> enb_ue_id;
  Cause cause;
};

struct UeContextReleaseComplete {
  UeIds ids;
};

struct UeCapabilityInfoIndication {
  UeIds ids;
  Bytes radio_capability;
};

// E-RAB management (9.1.3).

struct ErabSetupRequest {
  UeIds ids;
  std::optional<BitRates> aggregate_maximum;
  std::vector<ErabToSetUp> erabs;
};

struct ErabSetupResponse {
  UeIds ids;
  std::vector<ErabSetUp> erabs;
  std::vector<ErabWithCause> failed;
};

struct ErabModifyRequest {
  UeIds ids;
  std::optional<BitRates> aggregate_maximum;
  std::vector<ErabToModify> erabs;
};

struct ErabModifyResponse {
  UeIds ids;
  std::vector<int> erabs;
  std::vector<ErabWithCause> failed;
};

struct ErabReleaseCommand {
  UeIds ids;
  std::optional<BitRates> aggregate_maximum;
  std::vector<ErabWithCause> erabs;
  std::optional<Bytes> nas;
};

struct ErabReleaseResponse {
  UeIds ids;
  std::vector<int> erabs;
  std::vector<ErabWithCause> failed;
};

struct ErabReleaseIndication {
  UeIds ids;
  std::vector<ErabWithCause> erabs;
};

using Message = std::variant<
    S1SetupRequest, S1SetupResponse, S1SetupFailure, MmeConfigurationUpdate, MmeConfigurationUpdateAcknowledge, Reset,
    ResetAcknowledge, ErrorIndication, Paging, InitialUeMessage, DownlinkNasTransport, UplinkNasTransport,
    NasNonDeliveryIndication, InitialContextSetupRequest, InitialContextSetupResponse, InitialContextSetupFailure,
    UeContextModificationRequest, UeContextModificationResponse, UeContextModificationFailure, UeContextReleaseRequest,
    UeContextReleaseCommand, UeContextReleaseComplete, UeCapabilityInfoIndication, ErabSetupRequest, ErabSetupResponse,
    ErabModifyRequest, ErabModifyResponse, ErabReleaseCommand, ErabReleaseResponse, ErabReleaseIndication>;

/// A value that is out of range, or a mandatory list that is empty, is our own bug and throws std::logic_error.
[[nodiscard]] Bytes encode(const Message& message);

/// What clause 10 makes of a received PDU. It may have both parts, or neither.
struct Decoded {
  std::optional<Message> message;  ///< To act on.
  std::optional<Message> answer;   ///< To send back: an ErrorIndication, or the procedure's own failure.
};
[[nodiscard]] Decoded decode(std::span<const Byte> pdu);

/// The connection that a message is about. Both are absent if it is not UE-associated.
[[nodiscard]] SomeUeIds ids_of(const Message& message);

}  // namespace lte_relay::s1
