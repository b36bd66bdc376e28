#include "l3/s1/sctp_packet.hpp"

#include <usrsctp.h>

#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <cstring>

namespace lte_relay::s1 {
namespace {

using namespace boost::endian;

void write_checksum(std::span<Byte> sctp) {
  constexpr int checksum_at = 8;
  store_big_u32(&sctp[checksum_at], 0);
  const std::uint32_t as_sent = usrsctp_crc32c(sctp.data(), sctp.size());
  std::memcpy(&sctp[checksum_at], &as_sent, sizeof as_sent);
}

}  // namespace

std::optional<Chunk> take_chunk(std::span<const Byte>& chunks) {
  const std::size_t length = chunks.size() < chunk_header_bytes ? 0 : load_big_u16(&chunks[2]);
  if (length < chunk_header_bytes || length > chunks.size()) return std::nullopt;
  const Chunk chunk{static_cast<Chunk::Type>(chunks[0]), chunks[1], chunks.first(length).subspan(chunk_header_bytes)};
  chunks = chunks.subspan(std::min((length + 3) / 4 * 4, chunks.size()));
  return chunk;
}

void DataHeader::write(std::span<Byte> value) const {
  store_big_u32(value.data(), tsn);
  store_big_u16(&value[4], static_cast<int>(stream));
  store_big_u16(&value[6], sequence_number);
  store_big_u32(&value[8], s1ap_payload_protocol);
}

std::span<Byte> frame_chunk(const SctpRoute& route, Chunk::Type type, Byte flags, std::size_t value_bytes,
                            std::span<Byte> room) {
  const std::span<Byte> packet = room.first(framed_size(value_bytes));
  std::ranges::fill(packet.subspan(chunk_value_at + value_bytes), 0);
  const std::span<Byte> sctp = packet.subspan(ipv4_header_bytes);
  store_big_u16(sctp.data(), port_of(route.sender));
  store_big_u16(&sctp[2], port_of(route.sender == Side::enb ? Side::mme : Side::enb));
  store_big_u32(&sctp[4], route.verification_tag);
  sctp[sctp_header_bytes] = static_cast<Byte>(type);
  sctp[sctp_header_bytes + 1] = flags;
  store_big_u16(&sctp[sctp_header_bytes + 2], chunk_header_bytes + value_bytes);
  write_checksum(sctp);
  write_ipv4_header({route.source, route.destination, sctp_protocol}, packet);
  return packet;
}

// It goes by the IE's first octets, so that it also finds the key of a message that cannot be decoded.
void hide_key(std::span<Byte> message) {
  constexpr Byte initial_context_setup = 9;
  constexpr Byte ue_context_modification = 21;
  constexpr Byte security_key_id = 73;
  constexpr std::size_t ie_header_bytes = 4;  // The id, the criticality and the length.
  constexpr std::size_t key_bytes = 32;
  if (message.size() < 2 || (message[1] != initial_context_setup && message[1] != ue_context_modification)) return;
  for (std::size_t end = message.size(); end >= ie_header_bytes; --end) {
    if (load_big_u16(&message[end - ie_header_bytes]) != security_key_id || message[end - 1] != key_bytes) continue;
    std::ranges::fill(message.subspan(end, std::min(key_bytes, message.size() - end)), 0);
  }
}

bool hide_keys_in_packet(std::span<Byte> sctp) {
  if (sctp.size() < sctp_header_bytes) return false;
  std::span<const Byte> chunks = sctp.subspan(sctp_header_bytes);
  while (const std::optional<Chunk> chunk = take_chunk(chunks)) {
    if (chunk->type != Chunk::Type::data) continue;
    constexpr Byte whole = Chunk::beginning | Chunk::ending;
    if ((chunk->flags & whole) != whole || chunk->value.size() < DataHeader::bytes) return false;
    hide_key(sctp.subspan(chunk->value.data() - sctp.data(), chunk->value.size()).subspan(DataHeader::bytes));
  }
  write_checksum(sctp);
  return chunks.empty();
}

}  // namespace lte_relay::s1
