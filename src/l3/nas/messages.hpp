// The plain messages of TS 24.301 8, for both ends. Each has its type from Tables 9.8.1 and 9.8.2, and the elements
// that a network without circuit switching needs. Other optional elements are skipped when read.
#pragma once

#include <variant>

#include "l3/nas/elements.hpp"
#include "l3/security/algorithms.hpp"
#include "l3/security/authentication.hpp"

namespace lte_relay::nas {

/// The low half of a message's first octet (TS 24.007 11.2.3.1.1).
enum class Protocol { esm = 2, emm = 7 };
constexpr Protocol protocol_of(Byte first_octet) { return static_cast<Protocol>(first_octet & 0xf); }

/// A message that is its type alone, or whose elements we have no use for.
template <Byte Type>
struct Bare {
  static constexpr Byte type = Type;
};

/// A message with a cause, and nothing else of use.
template <Byte Type, typename Cause>
struct WithCause {
  static constexpr Byte type = Type;
  Cause cause{111};  ///< "Protocol error, unspecified", in both protocols.
};

/// What `decode` gives for a message that it cannot read (TS 24.301 7.4, 7.5). It cannot be encoded.
struct Unreadable {
  Byte received_type = 0;
  bool is_known_type = false;  ///< If so, a mandatory element is missing or wrong.
};

// EPS mobility management (8.2).

struct AttachRequest {
  static constexpr Byte type = 0x41;
  int attach_type = 1;  ///< 1 is EPS attach, and 2 combined with IMSI attach.
  int ksi = no_key_available;
  EpsMobileIdentity identity;
  Bytes ue_network_capability;
  Bytes esm_message;
  std::optional<Tai> last_visited_tai;
  std::optional<Bytes> ms_network_capability;
  std::optional<int> old_guti_type;  ///< 0 is native.
};

struct AttachAccept {
  static constexpr Byte type = 0x42;
  int result = 1;  ///< 1 is EPS only.
  GprsTimer t3412;
  TaiList tai_list;
  Bytes esm_message;
  std::optional<Guti> guti;
  std::optional<EmmCause> cause;
  std::optional<GprsTimer> t3402;
  std::optional<GprsTimer3> t3412_extended;
};

struct AttachComplete {
  static constexpr Byte type = 0x43;
  Bytes esm_message;
};

struct AttachReject {
  static constexpr Byte type = 0x44;
  EmmCause cause = EmmCause::protocol_error;
  std::optional<Bytes> esm_message;
  std::optional<GprsTimer> t3346;
  std::optional<GprsTimer> t3402;
};

struct UeDetachRequest {
  static constexpr Byte type = 0x45;
  static constexpr int eps_detach = 1;
  static constexpr int switch_off_flag = 8;
  int detach_type = eps_detach;
  int ksi = no_key_available;
  EpsMobileIdentity identity;
};

struct NetworkDetachRequest {
  static constexpr Byte type = 0x45;
  static constexpr int reattach_required = 1;
  static constexpr int reattach_not_required = 2;
  static constexpr int imsi_detach = 3;
  int detach_type = reattach_required;
  std::optional<EmmCause> cause;
};

using DetachAccept = Bare<0x46>;

struct TrackingAreaUpdateRequest {
  static constexpr Byte type = 0x48;
  static constexpr int ta_updating = 0;
  static constexpr int periodic_updating = 3;
  static constexpr int active_flag = 8;  ///< Asks for the radio bearers too.
  int update_type = ta_updating;
  int ksi = no_key_available;
  Guti old_guti;
  std::optional<Bytes> ue_network_capability;
  std::optional<Tai> last_visited_tai;
  std::optional<BearerSet> bearer_status;
  std::optional<int> old_guti_type;
};

struct TrackingAreaUpdateAccept {
  static constexpr Byte type = 0x49;
  int result = 0;  ///< 0 is TA updated.
  std::optional<GprsTimer> t3412;
  std::optional<Guti> guti;
  std::optional<TaiList> tai_list;
  std::optional<BearerSet> bearer_status;
  std::optional<GprsTimer> t3402;
  std::optional<GprsTimer3> t3412_extended;
};

using TrackingAreaUpdateComplete = Bare<0x4a>;

struct TrackingAreaUpdateReject {
  static constexpr Byte type = 0x4b;
  EmmCause cause = EmmCause::protocol_error;
  std::optional<GprsTimer> t3346;
};

struct ServiceReject {
  static constexpr Byte type = 0x4e;
  EmmCause cause = EmmCause::protocol_error;
  std::optional<GprsTimer> t3346;
};

struct GutiReallocationCommand {
  static constexpr Byte type = 0x50;
  Guti guti;
  std::optional<TaiList> tai_list;
};

using GutiReallocationComplete = Bare<0x51>;

struct AuthenticationRequest {
  static constexpr Byte type = 0x52;
  int ksi = 0;
  security::Rand rand{};
  security::Autn autn{};
};

struct AuthenticationResponse {
  static constexpr Byte type = 0x53;
  Bytes res;
};

using AuthenticationReject = Bare<0x54>;

struct IdentityRequest {
  static constexpr Byte type = 0x55;
  int identity_type = static_cast<int>(IdentityType::imsi);
};

struct IdentityResponse {
  static constexpr Byte type = 0x56;
  MobileIdentity identity;
};

struct AuthenticationFailure {
  static constexpr Byte type = 0x5c;
  EmmCause cause = EmmCause::protocol_error;
  std::optional<security::Auts> auts;
};

struct SecurityModeCommand {
  static constexpr Byte type = 0x5d;
  int ciphering = 0;  ///< The identifiers of the algorithms.
  int integrity = 0;
  int ksi = 0;
  Bytes replayed_capabilities;
  std::optional<int> imeisv_request;  ///< 1 asks for it.
};

struct SecurityModeComplete {
  static constexpr Byte type = 0x5e;
  std::optional<MobileIdentity> imeisv;
};

using SecurityModeReject = WithCause<0x5f, EmmCause>;
using EmmStatus = WithCause<0x60, EmmCause>;
using EmmInformation = Bare<0x61>;

/// SERVICE REQUEST is not among them, as it is a security header alone: see SecurityContext.
using EmmMessage =
    std::variant<Unreadable, AttachRequest, AttachAccept, AttachComplete, AttachReject, UeDetachRequest,
                 NetworkDetachRequest, DetachAccept, TrackingAreaUpdateRequest, TrackingAreaUpdateAccept,
                 TrackingAreaUpdateComplete, TrackingAreaUpdateReject, ServiceReject, GutiReallocationCommand,
                 GutiReallocationComplete, AuthenticationRequest, AuthenticationResponse, AuthenticationReject,
                 IdentityRequest, IdentityResponse, AuthenticationFailure, SecurityModeCommand, SecurityModeComplete,
                 SecurityModeReject, EmmStatus, EmmInformation>;

// EPS session management (8.3).

struct ActivateDefaultBearerRequest {
  static constexpr Byte type = 0xc1;
  EpsQos qos;
  AccessPointName apn;
  PdnAddress address;
  std::optional<EsmCause> cause;
  std::optional<ProtocolOptions> options;
};

using ActivateDefaultBearerAccept = Bare<0xc2>;
using ActivateDefaultBearerReject = WithCause<0xc3, EsmCause>;

struct ActivateDedicatedBearerRequest {
  static constexpr Byte type = 0xc5;
  int linked_bearer = 0;
  EpsQos qos;
  Bytes tft;  ///< For decode_tft, whose errors have causes of their own.
};

using ActivateDedicatedBearerAccept = Bare<0xc6>;
using ActivateDedicatedBearerReject = WithCause<0xc7, EsmCause>;

struct ModifyBearerRequest {
  static constexpr Byte type = 0xc9;
  std::optional<EpsQos> qos;
  std::optional<Bytes> tft;
};

using ModifyBearerAccept = Bare<0xca>;
using ModifyBearerReject = WithCause<0xcb, EsmCause>;
using DeactivateBearerRequest = WithCause<0xcd, EsmCause>;
using DeactivateBearerAccept = Bare<0xce>;

struct PdnConnectivityRequest {
  static constexpr Byte type = 0xd0;
  int request_type = 1;  ///< 1 is an initial request.
  int pdn_type = static_cast<int>(PdnType::ipv4);
  std::optional<int> esm_information_transfer;  ///< 1 if the APN is to be asked for under security.
  std::optional<AccessPointName> apn;
  std::optional<ProtocolOptions> options;
};

struct PdnConnectivityReject {
  static constexpr Byte type = 0xd1;
  EsmCause cause = EsmCause::request_rejected;
  std::optional<GprsTimer3> back_off;
};

using EsmInformationRequest = Bare<0xd9>;

struct EsmInformationResponse {
  static constexpr Byte type = 0xda;
  std::optional<AccessPointName> apn;
  std::optional<ProtocolOptions> options;
};

using EsmStatus = WithCause<0xe8, EsmCause>;

using EsmBody = std::variant<Unreadable, ActivateDefaultBearerRequest, ActivateDefaultBearerAccept,
                             ActivateDefaultBearerReject, ActivateDedicatedBearerRequest, ActivateDedicatedBearerAccept,
                             ActivateDedicatedBearerReject, ModifyBearerRequest, ModifyBearerAccept, ModifyBearerReject,
                             DeactivateBearerRequest, DeactivateBearerAccept, PdnConnectivityRequest,
                             PdnConnectivityReject, EsmInformationRequest, EsmInformationResponse, EsmStatus>;

struct EsmMessage {
  int bearer = 0;  ///< The EPS bearer identity, or 0 for none.
  int pti = 0;     ///< The procedure transaction identity, or 0 for none.
  EsmBody body;
};

[[nodiscard]] Bytes encode(const EmmMessage& message);
[[nodiscard]] Bytes encode(const EsmMessage& message);

/// Nothing if it is of another protocol, is protected, or is too short to have a type (TS 24.301 7.2).
[[nodiscard]] std::optional<EmmMessage> decode_emm(std::span<const Byte> octets, security::Direction direction);
[[nodiscard]] std::optional<EsmMessage> decode_esm(std::span<const Byte> octets);

}  // namespace lte_relay::nas
