// The information elements of TS 24.301 9.9. `write` and `read` handle an element's value, without its type and length.
#pragma once

#include <variant>

#include "l3/nas/causes.hpp"
#include "l3/nas/octets.hpp"
#include "l3/nas/timer.hpp"

namespace lte_relay::nas {

/// 9.9.3.21: 0 to 6 name a native security context, and 8 and above a mapped one.
inline constexpr int no_key_available = 7;

/// Several values of half an octet leave its highest bit spare.
inline constexpr int three_bits = 7;

/// 9.9.3.12. An IMEI stands here only in an emergency attach, and is refused.
using EpsMobileIdentity = std::variant<Imsi, Guti>;

enum class IdentityType { none = 0, imsi = 1, imei = 2, imeisv = 3, tmsi = 4 };

/// 9.9.2.3, for the identities that are digits.
struct MobileIdentity {
  IdentityType type = IdentityType::none;
  std::string digits;
};

using TaiList = std::vector<Tai>;  ///< 9.9.3.33: 1 to 16.

/// 9.9.3.16 and 9.9.3.16A. It is written in the finest unit that holds it, rounded down.
struct GprsTimer {
  Duration value{};
};

/// 9.9.3.16B, which has other units.
struct GprsTimer3 {
  Duration value{};
};

/// 9.9.4.1: labels with dots between them. Once read, it holds only printable ASCII.
struct AccessPointName {
  std::string name;
};

/// 9.9.4.3.
struct EpsQos {
  int qci = 9;
  Bytes bit_rates;  ///< As coded. Only bearers with a guaranteed rate have them.
};

enum class PdnType { ipv4 = 1, ipv6 = 2, ipv4v6 = 3 };

/// 9.9.4.9.
struct PdnAddress {
  std::optional<Ipv4Address> ipv4;
  std::optional<std::array<Byte, 8>> ipv6_interface_identifier;
};

/// One container of the protocol configuration options (TS 24.008 10.5.6.3). A UE asks for one by sending it empty.
struct ProtocolOption {
  static constexpr int dns_server_ipv4 = 0x000d;
  static constexpr int ipv4_link_mtu = 0x0010;
  int identifier = 0;
  Bytes contents;
};
using ProtocolOptions = std::vector<ProtocolOption>;

void write(Bytes& out, const Guti& value);
void write(Bytes& out, const EpsMobileIdentity& value);
void write(Bytes& out, const MobileIdentity& value);
void write(Bytes& out, const Tai& value);
void write(Bytes& out, const TaiList& value);
void write(Bytes& out, const GprsTimer& value);
void write(Bytes& out, const GprsTimer3& value);
void write(Bytes& out, const BearerSet& value);
void write(Bytes& out, const AccessPointName& value);
void write(Bytes& out, const EpsQos& value);
void write(Bytes& out, const PdnAddress& value);
void write(Bytes& out, const ProtocolOptions& value);
inline void write(Bytes& out, std::span<const Byte> value) { append(out, value); }
inline void write(Bytes& out, EmmCause value) { out.push_back(static_cast<Byte>(value)); }
inline void write(Bytes& out, EsmCause value) { out.push_back(static_cast<Byte>(value)); }

void read(OctetReader& in, Guti& value);
void read(OctetReader& in, EpsMobileIdentity& value);
void read(OctetReader& in, MobileIdentity& value);
void read(OctetReader& in, Tai& value);
void read(OctetReader& in, TaiList& value);
void read(OctetReader& in, GprsTimer& value);
void read(OctetReader& in, GprsTimer3& value);
void read(OctetReader& in, BearerSet& value);
void read(OctetReader& in, AccessPointName& value);
void read(OctetReader& in, EpsQos& value);
void read(OctetReader& in, PdnAddress& value);
void read(OctetReader& in, ProtocolOptions& value);
inline void read(OctetReader& in, Bytes& value) { append(value, in.rest()); }
inline void read(OctetReader& in, EmmCause& value) { value = static_cast<EmmCause>(in.octet()); }
inline void read(OctetReader& in, EsmCause& value) { value = static_cast<EsmCause>(in.octet()); }

template <std::size_t Size>
void read(OctetReader& in, std::array<Byte, Size>& value) {
  std::ranges::copy(in.take(Size), value.begin());
}

}  // namespace lte_relay::nas
