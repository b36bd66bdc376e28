#include "l3/s1/host.hpp"

#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <utility>

#include "l3/nas/octets.hpp"

namespace lte_relay::s1 {
namespace {

using namespace boost::endian;
using GtpuType = GtpuMessage::Type;

// Figure 5.1-1.
constexpr int short_header_bytes = 8;
constexpr int optional_field_bytes = 4;
constexpr Byte version_1_of_gtp = 0x30;
constexpr Byte extension_flag = 4;
constexpr Byte sequence_number_flag = 2;
constexpr Byte any_optional_field = 7;

// 5.2.1
constexpr Byte comprehension_required = 0x80;
constexpr Byte pdcp_number_extension = 0xc0;

// Table 8.1-1. An IE with a type below 128 has no length.
constexpr Byte recovery_ie = 14;
constexpr Byte teid_ie = 16;
constexpr Byte peer_address_ie = 133;
constexpr Byte extension_header_list_ie = 141;

// 7.3.1
std::optional<Tunnel> read_error_indication(std::span<const Byte> ies) {
  nas::OctetReader in(ies);
  Tunnel tunnel;
  if (in.octet() != teid_ie) return std::nullopt;
  tunnel.teid = in.number(4);
  if (in.octet() != peer_address_ie || in.number(2) != 4) return std::nullopt;
  tunnel.address = {in.number(4)};
  return in.failed() ? std::nullopt : std::optional(tunnel);
}

// Only the first fragment of a datagram can tell.
bool begins_s1(const Ipv4Packet& packet) {
  return packet.protocol == sctp_protocol ||
         (packet.payload.size() >= udp_header_bytes && load_big_u16(&packet.payload[2]) == gtpu_port);
}

}  // namespace

std::optional<GtpuMessage> read_gtpu(std::span<const Byte> datagram) {
  nas::OctetReader header(datagram);
  const Byte flags = header.octet();
  GtpuMessage message{.type = static_cast<GtpuType>(header.octet())};
  const std::size_t length = header.number(2);
  message.teid = header.number(4);
  nas::OctetReader in(header.take(length));
  if (header.failed() || (flags & 0xf0) != version_1_of_gtp) return std::nullopt;

  if ((flags & any_optional_field) != 0) {
    message.sequence_number = in.number(2);
    in.octet();  // The N-PDU number.
    for (Byte extension = in.octet(); (flags & extension_flag) != 0 && extension != 0; extension = in.octet()) {
      if ((extension & comprehension_required) != 0 && extension != pdcp_number_extension) {
        message.has_unknown_extension = true;
      }
      const int words = in.octet();  // They include this octet, and that of the next type.
      if (words == 0) return std::nullopt;
      in.take(4 * words - 2);
    }
  }
  message.payload = in.rest();
  return in.failed() ? std::nullopt : std::optional(message);
}

bool Host::receive(std::span<const Byte> packet) {
  const std::optional<Ipv4Packet> ip = read_ipv4(packet);
  if (!ip || ip->destination != address_ || (ip->protocol != udp_protocol && ip->protocol != sctp_protocol))
    return false;
  if (ip->offset == 0 && !begins_s1(*ip)) {
    if (ip->more_fragments) reassembler_.pass_over(*ip, now_);
    return false;
  }
  if (!ip->is_fragment()) {
    receive_whole(packet);
  } else if (reassembler_.is_passed_over(*ip, now_)) {
    return false;
  } else if (const auto whole = reassembler_.add(*ip, now_)) {
    DatagramBuffer copy;  // What is inside may be a fragment for us too.
    std::ranges::copy(*whole, copy.begin());
    receive_whole(std::span(copy).first(whole->size()));
  }
  return true;
}

void Host::receive_whole(std::span<const Byte> packet) {
  const Ipv4Packet ip = *read_ipv4(packet);
  if (ip.protocol == sctp_protocol) return client_.receive_sctp(packet);
  const std::optional<UdpDatagram> udp = read_udp(ip);
  const std::optional<GtpuMessage> message = udp ? read_gtpu(udp->payload) : std::nullopt;
  if (!message) {
    ++dropped_packets_;
    return;
  }
  client_.observe(packet, false);
  receive_gtpu(ip.source, udp->source_port, *message);
}

void Host::receive_gtpu(Address sender, int port, const GtpuMessage& message) {
  if (message.has_unknown_extension) return refuse(sender, message);
  if (message.type == GtpuType::g_pdu) {
    if (!message.payload.empty() && !client_.receive_tunnelled(sender, message.teid, message.payload)) {
      refuse(sender, message);
    }
  } else if (message.type == GtpuType::echo_request) {
    constexpr std::array<Byte, 2> recovery = {recovery_ie, 0};  // 7.2.2: the restart counter is not used.
    send_gtpu(sender, port,
              {.type = GtpuType::echo_response, .sequence_number = message.sequence_number, .payload = recovery});
  } else if (message.type == GtpuType::error_indication) {
    if (const auto tunnel = read_error_indication(message.payload)) client_.receive_error_indication(*tunnel);
  }
}

// At most once at any one time, so that a burst is not answered by a burst.
void Host::refuse(Address sender, const GtpuMessage& message) {
  ++dropped_packets_;
  if (message.type != GtpuType::g_pdu || message.teid == 0 || std::exchange(last_refusal_, now_) == now_) return;
  if (message.has_unknown_extension) {
    constexpr std::array<Byte, 3> list = {extension_header_list_ie, 1, pdcp_number_extension};  // 7.2.3
    return send_gtpu(sender, gtpu_port, {.type = GtpuType::supported_extension_headers, .payload = list});
  }
  std::array<Byte, 12> ies = {teid_ie, 0, 0, 0, 0, peer_address_ie, 0, 4};
  store_big_u32(&ies[1], message.teid);
  store_big_u32(&ies[8], address_.value);
  send_gtpu(sender, gtpu_port, {.type = GtpuType::error_indication, .payload = ies});
}

void Host::send(Tunnel tunnel, std::span<const Byte> packet) {
  send_gtpu(tunnel.address, gtpu_port, {.teid = tunnel.teid, .payload = packet});
}

void Host::send_gtpu(Address destination, int port, const GtpuMessage& message) {
  constexpr int gtpu_at = ipv4_header_bytes + udp_header_bytes;
  const bool is_numbered = message.type != GtpuType::g_pdu;
  const std::size_t payload_at = gtpu_at + short_header_bytes + (is_numbered ? optional_field_bytes : 0);
  if (payload_at + message.payload.size() > max_datagram_bytes) {
    ++dropped_packets_;
    return;
  }
  DatagramBuffer buffer;
  std::span<Byte> packet = std::span(buffer).first(payload_at + message.payload.size());
  Byte* const gtpu = &buffer[gtpu_at];
  gtpu[0] = version_1_of_gtp | (is_numbered ? sequence_number_flag : 0);
  gtpu[1] = static_cast<Byte>(message.type);
  store_big_u16(gtpu + 2, packet.size() - gtpu_at - short_header_bytes);
  store_big_u32(gtpu + 4, message.teid);
  if (is_numbered) store_big_u32(gtpu + short_header_bytes, std::uint32_t{message.sequence_number} << 16);
  std::ranges::copy(message.payload, packet.begin() + payload_at);
  write_udp_header(gtpu_port, port, packet.subspan(ipv4_header_bytes));
  Ipv4Header header{address_, destination, udp_protocol, identification_++};
  write_ipv4_header(header, packet);
  client_.observe(packet, true);

  // Each fragment's header overwrites the end of the fragment before, which has gone by then.
  const int fragment_bytes = (mtu_ - ipv4_header_bytes) / 8 * 8;
  for (; packet.size() > mtu_; packet = packet.subspan(fragment_bytes), header.offset += fragment_bytes) {
    const std::span<Byte> fragment = packet.first(ipv4_header_bytes + fragment_bytes);
    header.more_fragments = true;
    write_ipv4_header(header, fragment);
    client_.transmit(fragment);
  }
  header.more_fragments = false;
  if (header.offset > 0) write_ipv4_header(header, packet);
  client_.transmit(packet);
}

}  // namespace lte_relay::s1
