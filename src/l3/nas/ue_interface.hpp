// What a UE's NAS is set up with, and what it asks of the layers around it.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "l3/nas/identities.hpp"
#include "l3/nas/timer.hpp"
#include "l3/nas/traffic_flow.hpp"

namespace lte_relay::nas {

/// The UE network capability (TS 24.301 9.9.3.34): from the highest bit, EEA0 to EEA7, and then EIA0 to EIA7.
using Capability = std::array<Byte, 2>;

struct UeSettings {
  Imsi imsi;
  std::string imei = "000000000000000";                ///< 15 digits.
  std::string apn;                                     ///< Empty for the subscription's default.
  Capability capability = {0b1110'0000, 0b0110'0000};  ///< All that we have.
  std::string section = "usim";  ///< Where the user set all this, for the messages that name a key to check.
};

/// TS 24.301 Annex D.
enum class EstablishmentCause { mt_access, mo_signalling, mo_data };

/// Set up an RRC connection, with `pdu` in RRCConnectionSetupComplete (TS 24.301 5.3.1.1).
struct Establish {
  EstablishmentCause cause = EstablishmentCause::mo_signalling;
  std::optional<STmsi> s_tmsi;
  std::optional<Gummei> registered_mme;
  Bytes pdu;
};

/// Send `pdu` in ULInformationTransfer.
struct Send {
  Bytes pdu;
};

/// Leave RRC_CONNECTED, or stop setting it up, without signalling (TS 36.331 5.3.9). NAS already counts it as done.
struct ReleaseLocally {
  bool bar_cell = false;  ///< The network failed authentication (TS 24.301 5.4.2.7 f).
};

/// The PDN connection that the default bearer belongs to.
struct Pdn {
  std::string apn;
  Ipv4Address address{};
  std::vector<Ipv4Address> dns_servers;
  std::optional<int> mtu;
  int default_bearer = 0;
  int qci = 0;  ///< Of the default bearer.
  BearerSet bearers;
  UplinkClassifier classifier;
};

/// The connection was made, its bearers changed, or it is gone.
struct PdnChanged {
  std::optional<Pdn> pdn;
};

/// Words for the log, as in a StateEvent. A failure names its stage, its cause and the key to check.
struct Report {
  std::string_view state;  ///< `registered`, `deregistered`, `attach_failed`, ...; always a literal.
  std::string text;
  bool warning = false;
};

using Output = std::variant<Establish, Send, ReleaseLocally, PdnChanged, Report>;

/// Why there is no RRC connection any more, or none came about.
enum class ReleaseCause {
  other,               ///< RRCConnectionRelease.
  load_balancing,      ///< The same with loadBalancingTAUrequired.
  connection_failure,  ///< The radio link failed and was not re-established.
  not_established,     ///< T300 ran out, or the setup failed in another way.
  barred,              ///< Access is barred, or RRCConnectionReject came.
};

}  // namespace lte_relay::nas
