// The MAC PDU of random access responses (TS 36.321 6.1.5).
#pragma once

#include <optional>
#include <span>

#include "l1/procedures/uplink_grant.hpp"

namespace lte_relay::mac {

struct Rar {
  int preamble = 0;
  int timing_advance = 0;  ///< In units of 16 T_s.
  procedures::RarGrant grant;
  Rnti rnti;
  bool operator==(const Rar&) const = default;
};

struct RarPdu {
  int backoff_ms = 0;  ///< A value of Table 7.2-1.
  BoundedVector<Rar, 16> responses;

  [[nodiscard]] int size_bytes() const { return 1 + 7 * static_cast<int>(responses.size()); }
  bool operator==(const RarPdu&) const = default;
};

/// `block` has at least size_bytes().
void write_rar_pdu(const RarPdu& pdu, std::span<Byte> block);

std::optional<RarPdu> read_rar_pdu(std::span<const Byte> block);

}  // namespace lte_relay::mac
