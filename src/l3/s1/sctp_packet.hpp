// SCTP's packet format (RFC 9260 3), for the ordered stream and for captures. Nothing here allocates.
#pragma once

#include "l3/s1/ipv4.hpp"
#include "l3/s1/transport.hpp"

namespace lte_relay::s1 {

inline constexpr int sctp_header_bytes = 12;
inline constexpr int chunk_header_bytes = 4;

struct Chunk {
  enum class Type : Byte { data = 0, init = 1, init_ack = 2, sack = 3, heartbeat = 4, heartbeat_ack = 5, abort = 6 };
  static constexpr Byte ending = 1;  ///< The flags of DATA.
  static constexpr Byte beginning = 2;

  Type type = Type::data;
  Byte flags = 0;
  std::span<const Byte> value;
};

/// Takes the first chunk off `chunks`. Nothing at their end, or if its length is wrong.
[[nodiscard]] std::optional<Chunk> take_chunk(std::span<const Byte>& chunks);

/// What a DATA chunk has before its message (3.3.1).
struct DataHeader {
  static constexpr int bytes = 12;
  std::uint32_t tsn = 0;
  Stream stream = Stream::common;
  std::uint16_t sequence_number = 0;

  void write(std::span<Byte> value) const;
};

struct SctpRoute {
  Address source;
  Address destination;
  Side sender = Side::enb;
  std::uint32_t verification_tag = 0;
};

/// Where the value of its only chunk begins in an IPv4 packet, and the room that such a packet needs.
inline constexpr int chunk_value_at = ipv4_header_bytes + sctp_header_bytes + chunk_header_bytes;
constexpr std::size_t framed_size(std::size_t value_bytes) { return chunk_value_at + (value_bytes + 3) / 4 * 4; }

/// Makes an IPv4 packet of one chunk, whose value stands in `room` already.
std::span<Byte> frame_chunk(const SctpRoute& route, Chunk::Type type, Byte flags, std::size_t value_bytes,
                            std::span<Byte> room);

/// Zeroes K_eNB in an S1AP message, for a capture.
void hide_key(std::span<Byte> message);

/// The same in an SCTP packet. False if it holds part of a message, in which a key cannot be told.
[[nodiscard]] bool hide_keys_in_packet(std::span<Byte> sctp);

}  // namespace lte_relay::s1
