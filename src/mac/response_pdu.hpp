// The MAC PDU of random access responses (TS 36.321 6.1.5).
#pragma once

#include <optional>
#include <span>

#include "procedures/uplink_grant.hpp"

namespace lte_relay::mac {

struct Response {
  int preamble = 0;
  int timing_advance = 0;  ///< In units of 16 T_s.
  procedures::RarGrant grant;
  Rnti rnti;
  bool operator==(const Response&) const = default;
};

struct ResponsePdu {
  int backoff_ms = 0;  ///< A value of Table 7.2-1.
  BoundedVector<Response, 16> responses;

  [[nodiscard]] int size_bytes() const { return 1 + 7 * static_cast<int>(responses.size()); }
  bool operator==(const ResponsePdu&) const = default;
};

/// `block` has at least size_bytes().
void write_response_pdu(const ResponsePdu& pdu, std::span<Byte> block);

std::optional<ResponsePdu> read_response_pdu(std::span<const Byte> block);

}  // namespace lte_relay::mac
