// The PDUs of a data radio bearer (TS 36.323 6.2.3 to 6.2.8).
#pragma once

#include <optional>
#include <span>

#include "core/types.hpp"

namespace lte_relay::pdcp {

/// Half the 12-bit numbers (7.3).
inline constexpr int reordering_window = 2048;

constexpr int data_header_bytes(int sn_bits) { return sn_bits == 7 ? 1 : 2; }

/// The D/C field of a PDU that is not empty.
constexpr bool is_data_pdu(std::span<const Byte> pdu) { return (pdu[0] & 0x80) != 0; }

/// From a whole header. The bits above the number are not cleared.
constexpr int read_sn(std::span<const Byte> pdu, int sn_bits) { return sn_bits == 7 ? pdu[0] : pdu[0] << 8 | pdu[1]; }

constexpr void write_data_header(std::uint32_t count, int sn_bits, std::span<Byte> pdu) {
  const std::uint32_t sn = count % (1U << sn_bits);
  pdu[0] = 0x80 | (sn_bits == 7 ? sn : sn >> 8);
  if (sn_bits != 7) pdu[1] = sn & 0xff;
}

/// A view of a PDCP status report (6.2.6): D/C and PDU type all zero, FMS in 12 bits, and the bitmap.
struct StatusReport {
  static constexpr int header_bytes = 2;
  static constexpr int most_bytes = header_bytes + reordering_window / 8;

  /// Nothing for another kind of control PDU, such as ROHC feedback.
  static constexpr std::optional<StatusReport> read(std::span<const Byte> pdu) {
    if (pdu.size() < header_bytes || pdu[0] >> 4 != 0) return std::nullopt;
    return StatusReport{read_sn(pdu, 12), pdu.subspan(header_bytes)};
  }

  /// Whether the SDU so many after the first missing one has been received.
  [[nodiscard]] constexpr bool has(std::uint32_t distance) const {
    const std::uint32_t bit = distance - 1;
    return bit < 8 * bitmap.size() && (bitmap[bit / 8] >> (7 - bit % 8) & 1) != 0;
  }

  int first_missing_sn = 0;
  std::span<const Byte> bitmap;
};

}  // namespace lte_relay::pdcp
