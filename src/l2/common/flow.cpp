#include "l2/common/flow.hpp"

#include <boost/endian/conversion.hpp>
#include <optional>

namespace lte_relay::l2 {
namespace {

using boost::endian::load_big_u16;
using boost::endian::load_big_u32;
using Bytes = std::span<const Byte>;

constexpr Byte tcp = 6;
constexpr Byte udp = 17;
constexpr Byte sctp = 132;

// FNV-1a.
std::uint64_t hash_of(Bytes bytes, std::uint64_t hash = 0xcbf29ce484222325) {
  for (const Byte byte : bytes) hash = (hash ^ byte) * 0x100000001b3;
  return hash;
}

struct IpHeader {
  std::size_t total_bytes = 0;
  Byte protocol = 0;
  Bytes addresses;
  Bytes payload;
  Bytes identification;  // Empty unless it is a fragment of IPv4.
  bool is_later_fragment = false;
};

// RFC 791 3.1 and RFC 8200 3. An IPv6 packet with extension headers counts as one without ports.
std::optional<IpHeader> read_ip_header(Bytes packet) {
  constexpr std::size_t ipv4_bytes = 20;
  constexpr std::size_t ipv6_bytes = 40;
  constexpr int more_fragments = 0x2000;
  constexpr int offset_mask = 0x1fff;
  if (packet.size() >= ipv6_bytes && packet[0] >> 4 == 6) {
    return IpHeader{ipv6_bytes + load_big_u16(&packet[4]), packet[6], packet.subspan(8, 32),
                    packet.subspan(ipv6_bytes)};
  }
  if (packet.size() < ipv4_bytes || packet[0] >> 4 != 4) return std::nullopt;
  const std::size_t header_bytes = 4 * (packet[0] & 15);
  if (header_bytes < ipv4_bytes || header_bytes > packet.size()) return std::nullopt;
  const int fragment = load_big_u16(&packet[6]) & (more_fragments | offset_mask);
  return IpHeader{load_big_u16(&packet[2]),
                  packet[9],
                  packet.subspan(12, 8),
                  packet.subspan(header_bytes),
                  packet.subspan(4, fragment != 0 ? 2 : 0),
                  (fragment & offset_mask) != 0};
}

Flow flow_of(const IpHeader& ip, bool by_ports) {
  Flow flow{ip.protocol == own_ip_protocol ? Flow::Kind::held_back : Flow::Kind::ordinary,
            hash_of({&ip.protocol, 1}, hash_of(ip.addresses))};
  const bool has_ports = ip.protocol == tcp || ip.protocol == udp || ip.protocol == sctp;
  if (by_ports && has_ports && ip.payload.size() >= 4) flow.hash = hash_of(ip.payload.first(4), flow.hash);
  if (ip.addresses.size() == 8) {
    flow.source = load_big_u32(ip.addresses.data());
    flow.destination = load_big_u32(&ip.addresses[4]);
  }
  return flow;
}

// The flow of the packet in a G-PDU (TS 29.281 5.1), if this is one.
std::optional<Flow> tunnelled_flow(const IpHeader& outer) {
  constexpr int gtp_u_port = 2152;
  constexpr std::size_t udp_bytes = 8;
  constexpr std::size_t mandatory_bytes = 8;
  constexpr std::size_t optional_bytes = 4;
  constexpr Byte version_1 = 0x30;
  constexpr Byte has_extension = 0x04;
  constexpr Byte has_optional_fields = 0x07;
  constexpr Byte g_pdu = 255;
  if (outer.protocol != udp || outer.payload.size() < udp_bytes + mandatory_bytes + optional_bytes) return std::nullopt;
  const Bytes gtp = outer.payload.subspan(udp_bytes);
  if (load_big_u16(&outer.payload[2]) != gtp_u_port || (gtp[0] & 0xf0) != version_1 || gtp[1] != g_pdu) {
    return std::nullopt;
  }

  // Each header ends with the type of the next, and an extension begins with its length in words.
  std::size_t end = mandatory_bytes + ((gtp[0] & has_optional_fields) != 0 ? optional_bytes : 0);
  while ((gtp[0] & has_extension) != 0 && end < gtp.size() && gtp[end - 1] != 0) {
    if (gtp[end] == 0) return std::nullopt;
    end += 4 * gtp[end];
  }
  const std::optional<IpHeader> inner = end < gtp.size() ? read_ip_header(gtp.subspan(end)) : std::nullopt;
  Flow flow = inner ? flow_of(*inner, inner->identification.empty()) : flow_of(outer, false);
  flow.hash = hash_of(gtp.subspan(4, 4), flow.hash);
  return flow;
}

}  // namespace

FlowClassifier::Result FlowClassifier::classify(Bytes packet) {
  const std::optional<IpHeader> ip = read_ip_header(packet);
  if (!ip || ip->total_bytes != packet.size()) return {};
  if (ip->protocol == sctp) return {{Flow::Kind::signalling}, ip->is_later_fragment};
  if (ip->identification.empty()) return {tunnelled_flow(*ip).value_or(flow_of(*ip, true))};

  const Flow by_addresses = flow_of(*ip, false);
  const std::uint64_t datagram = hash_of(ip->identification, by_addresses.hash);
  if (ip->is_later_fragment) {
    return datagram == fragmented_datagram_ ? Result{fragmented_flow_, true} : Result{by_addresses};
  }
  fragmented_datagram_ = datagram;
  fragmented_flow_ = tunnelled_flow(*ip).value_or(flow_of(*ip, true));
  return {fragmented_flow_};
}

}  // namespace lte_relay::l2
