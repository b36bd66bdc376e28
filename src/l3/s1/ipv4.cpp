#include "l3/s1/ipv4.hpp"

#include <algorithm>
#include <boost/endian/conversion.hpp>

namespace lte_relay::s1 {
namespace {

using namespace boost::endian;

constexpr int more_fragments_flag = 0x2000;
constexpr int offset_mask = 0x1fff;

// RFC 1071. It is 0xffff over bytes that hold their own checksum.
std::uint16_t ones_complement_sum(std::span<const Byte> bytes, std::uint64_t sum = 0) {
  for (; bytes.size() >= 4; bytes = bytes.subspan(4)) sum += load_big_u32(bytes.data());
  for (std::size_t i = 0; i < bytes.size(); ++i) sum += bytes[i] << (i % 2 == 0 ? 8 : 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return sum;
}

}  // namespace

std::optional<Ipv4Packet> read_ipv4(std::span<const Byte> packet) {
  if (packet.size() < ipv4_header_bytes || packet[0] >> 4 != 4) return std::nullopt;
  const std::size_t header_bytes = 4 * (packet[0] & 0xf);
  const std::size_t total_bytes = load_big_u16(&packet[2]);
  if (header_bytes < ipv4_header_bytes || total_bytes < header_bytes || total_bytes > packet.size())
    return std::nullopt;
  if (ones_complement_sum(packet.first(header_bytes)) != 0xffff) return std::nullopt;
  const int fragment = load_big_u16(&packet[6]);
  return Ipv4Packet{{.source = {load_big_u32(&packet[12])},
                     .destination = {load_big_u32(&packet[16])},
                     .protocol = packet[9],
                     .identification = load_big_u16(&packet[4]),
                     .offset = 8 * (fragment & offset_mask),
                     .more_fragments = (fragment & more_fragments_flag) != 0},
                    packet.first(total_bytes).subspan(header_bytes)};
}

void write_ipv4_header(const Ipv4Header& header, std::span<Byte> packet) {
  constexpr Byte version_and_length = 0x45;
  constexpr Byte class_selector_6 = 0xc0;
  constexpr Byte time_to_live = 64;
  packet[0] = version_and_length;
  packet[1] = header.protocol == sctp_protocol ? class_selector_6 : 0;
  store_big_u16(&packet[2], packet.size());
  store_big_u16(&packet[4], header.identification);
  store_big_u16(&packet[6], header.offset / 8 | (header.more_fragments ? more_fragments_flag : 0));
  packet[8] = time_to_live;
  packet[9] = header.protocol;
  store_big_u16(&packet[10], 0);
  store_big_u32(&packet[12], header.source.value);
  store_big_u32(&packet[16], header.destination.value);
  store_big_u16(&packet[10], ~ones_complement_sum(packet.first(ipv4_header_bytes)));
}

std::optional<UdpDatagram> read_udp(const Ipv4Packet& packet) {
  const std::span<const Byte> all = packet.payload;
  const std::size_t length = all.size() < udp_header_bytes ? 0 : load_big_u16(&all[4]);
  if (length < udp_header_bytes || length > all.size()) return std::nullopt;
  const std::uint64_t pseudo_header = length + udp_protocol + packet.source.value + packet.destination.value;
  if (load_big_u16(&all[6]) != 0 && ones_complement_sum(all.first(length), pseudo_header) != 0xffff)
    return std::nullopt;
  return UdpDatagram{load_big_u16(all.data()), load_big_u16(&all[2]), all.first(length).subspan(udp_header_bytes)};
}

void write_udp_header(int source_port, int destination_port, std::span<Byte> datagram) {
  store_big_u16(datagram.data(), source_port);
  store_big_u16(&datagram[2], destination_port);
  store_big_u16(&datagram[4], datagram.size());
  store_big_u16(&datagram[6], 0);
}

Reassembler::Slot& Reassembler::slot_of(const Ipv4Header& fragment, Ticks now) {
  constexpr std::chrono::seconds lifetime{2};  // Less than a busy sender takes to use an identification again.
  for (Slot& slot : slots_) {
    if (slot.began && now - *slot.began > lifetime) slot.began.reset();
    if (slot.began && slot.header.identification == fragment.identification && slot.header.source == fragment.source &&
        slot.header.protocol == fragment.protocol) {
      return slot;
    }
  }
  Slot& oldest = *std::ranges::min_element(slots_, {}, &Slot::began);
  static_cast<Progress&>(oldest) = {
      now, {fragment.source, fragment.destination, fragment.protocol, fragment.identification}};
  return oldest;
}

std::optional<std::span<const Byte>> Reassembler::add(const Ipv4Packet& fragment, Ticks now) {
  Slot& slot = slot_of(fragment, now);
  const auto size = static_cast<int>(fragment.payload.size());
  const int end = fragment.offset + size;
  bool is_sound = size > 0 && ipv4_header_bytes + end <= max_datagram_bytes &&
                  (fragment.more_fragments ? size % block_bytes == 0 : !slot.payload_bytes);
  for (int block = fragment.offset / block_bytes; is_sound && block * block_bytes < end; ++block) {
    is_sound = !slot.blocks[block];
    slot.blocks[block] = true;
  }
  slot.highest_end = std::max(slot.highest_end, end);
  if (!fragment.more_fragments) slot.payload_bytes = end;
  if (!is_sound || slot.highest_end > slot.payload_bytes.value_or(slot.highest_end)) {
    slot.began.reset();
    return std::nullopt;
  }

  std::ranges::copy(fragment.payload, slot.packet.begin() + ipv4_header_bytes + fragment.offset);
  slot.received_bytes += size;
  if (slot.received_bytes != slot.payload_bytes) return std::nullopt;
  slot.began.reset();
  const std::span packet = std::span(slot.packet).first(ipv4_header_bytes + slot.received_bytes);
  write_ipv4_header(slot.header, packet);
  return packet;
}

}  // namespace lte_relay::s1
