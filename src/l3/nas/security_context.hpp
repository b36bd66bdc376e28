// Security protected NAS messages (TS 24.301 4.4, 9.1), for either end.
#pragma once

#include "l3/nas/identities.hpp"
#include "l3/security/algorithms.hpp"

namespace lte_relay::nas {

/// Table 9.3.1.
enum class SecurityHeader {
  plain = 0,
  integrity = 1,
  ciphered = 2,  ///< And integrity protected.
  integrity_new_context = 3,
  ciphered_new_context = 4,
  service_request = 12,
};

/// An ESM message is plain, since its first octet has no such field.
[[nodiscard]] SecurityHeader security_header_of(std::span<const Byte> pdu);

/// What follows the header of a protected message, unchecked. SECURITY MODE COMMAND must be read to be checked.
[[nodiscard]] std::span<const Byte> payload_of(std::span<const Byte> pdu);

/// An EPS security context in use. A value: a copy can try a message without changing the original.
struct SecurityContext {
  int ksi = 0;
  security::Key256 k_asme;
  security::CipheringAlgorithm ciphering = security::CipheringAlgorithm::eea0;
  security::IntegrityAlgorithm integrity = security::IntegrityAlgorithm::eia2;
  security::Direction sends = security::Direction::uplink;
  std::uint32_t send_count = 0;     ///< The NAS COUNT of the next message.
  std::uint32_t receive_count = 0;  ///< The lowest that is not a replay.

  [[nodiscard]] Bytes protect(SecurityHeader header, std::span<const Byte> message);

  /// The plain message. If the check fails there is none, and nothing has changed.
  [[nodiscard]] std::optional<Bytes> unprotect(std::span<const Byte> pdu);

  /// SERVICE REQUEST (8.2.25), and the network's check of it.
  [[nodiscard]] Bytes service_request();
  [[nodiscard]] bool accept_service_request(std::span<const Byte> pdu);

  /// NAS COUNT has 24 bits, and must not wrap under one key (4.4.3.5).
  [[nodiscard]] bool is_exhausted() const { return send_count >> 24 != 0 || receive_count >> 24 != 0; }
};

}  // namespace lte_relay::nas
