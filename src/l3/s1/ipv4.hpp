// IPv4 (RFC 791) and UDP (RFC 768), for a host that has no kernel under it. Nothing here allocates but constructors.
#pragma once

#include <array>
#include <bitset>
#include <optional>
#include <span>
#include <vector>

#include "core/address.hpp"
#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::s1 {

inline constexpr int ipv4_header_bytes = 20;  ///< Without options, as we write it.
inline constexpr int udp_header_bytes = 8;
inline constexpr Byte udp_protocol = 17;
inline constexpr Byte sctp_protocol = 132;

/// Holds PDCP's largest SDU (TS 36.323 4.3.1) with the headers of its tunnel.
inline constexpr int max_datagram_bytes = 8320;
using DatagramBuffer = std::array<Byte, max_datagram_bytes>;

struct Ipv4Header {
  Address source;
  Address destination;
  Byte protocol = 0;
  std::uint16_t identification = 0;
  int offset = 0;  ///< Of a fragment, in bytes.
  bool more_fragments = false;

  [[nodiscard]] bool is_fragment() const { return offset > 0 || more_fragments; }
};

struct Ipv4Packet : Ipv4Header {
  std::span<const Byte> payload;
};

/// Nothing if it is no IPv4 packet, is cut short, or has a wrong header checksum.
[[nodiscard]] std::optional<Ipv4Packet> read_ipv4(std::span<const Byte> packet);

/// Fills the start of `packet`, whose size is the total length. SCTP is marked as network control (RFC 4594).
void write_ipv4_header(const Ipv4Header& header, std::span<Byte> packet);

struct UdpDatagram {
  int source_port = 0;
  int destination_port = 0;
  std::span<const Byte> payload;
};

/// Nothing if its length or checksum is wrong.
[[nodiscard]] std::optional<UdpDatagram> read_udp(const Ipv4Packet& packet);

/// Fills the start of `datagram`, without a checksum.
void write_udp_header(int source_port, int destination_port, std::span<Byte> datagram);

/// Puts fragments together again. A new datagram takes the place of the oldest unfinished one.
class Reassembler {
 public:
  Reassembler() : slots_(slot_count) {}

  /// The whole packet once this fragment completes it, which holds until the next call. A datagram with fragments that
  /// overlap, or above max_datagram_bytes, is dropped.
  [[nodiscard]] std::optional<std::span<const Byte>> add(const Ipv4Packet& fragment, Ticks now);

  /// The datagram that this first fragment begins is someone else's to reassemble.
  void pass_over(const Ipv4Packet& fragment, Ticks now) { slot_of(fragment, now).is_passed_over = true; }
  [[nodiscard]] bool is_passed_over(const Ipv4Packet& fragment, Ticks now) {
    return slot_of(fragment, now).is_passed_over;
  }

 private:
  static constexpr int slot_count = 16;
  static constexpr int block_bytes = 8;  // The unit of a fragment's offset.

  struct Progress {
    std::optional<Ticks> began;  // Absent in a free slot.
    Ipv4Header header;
    std::bitset<max_datagram_bytes / block_bytes> blocks;
    int received_bytes = 0;
    int highest_end = 0;
    std::optional<int> payload_bytes;  // Once the last fragment has come.
    bool is_passed_over = false;
  };
  struct Slot : Progress {
    DatagramBuffer packet;
  };

  Slot& slot_of(const Ipv4Header& fragment, Ticks now);

  std::vector<Slot> slots_;
};

}  // namespace lte_relay::s1
