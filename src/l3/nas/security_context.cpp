#include "l3/nas/security_context.hpp"

#include "l3/nas/messages.hpp"
#include "l3/security/key_derivation.hpp"

namespace lte_relay::nas {
namespace {

using security::Direction;
using security::KeyUse;

// A protected message is its first octet, the MAC, the sequence number and the payload. The MAC covers the last two.
constexpr std::size_t mac_at = 1;
constexpr std::size_t sequence_number_at = 5;
constexpr std::size_t payload_at = 6;
constexpr int short_sequence_bits = 5;  // In SERVICE REQUEST.

Byte first_octet(SecurityHeader header) { return static_cast<int>(header) << 4 | static_cast<int>(Protocol::emm); }

bool is_ciphered(SecurityHeader header) {
  return header == SecurityHeader::ciphered || header == SecurityHeader::ciphered_new_context;
}

Direction opposite(Direction direction) {
  return direction == Direction::uplink ? Direction::downlink : Direction::uplink;
}

// The first count from `lowest` on that ends in the received bits. A replay thus gets a later count, and fails its MAC.
std::uint32_t estimate_count(std::uint32_t lowest, std::uint32_t sequence_number, int bits) {
  return lowest + (sequence_number - lowest) % (1U << bits);
}

security::Mac mac_of(const SecurityContext& context, std::uint32_t count, Direction direction,
                     std::span<const Byte> octets) {
  return security::Integrity(context.integrity, derive_key(context.k_asme, KeyUse::nas, context.integrity))
      .mac({.count = count, .direction = direction}, octets);
}

void apply_cipher(const SecurityContext& context, std::uint32_t count, Direction direction, std::span<Byte> octets) {
  security::Cipher(context.ciphering, derive_key(context.k_asme, KeyUse::nas, context.ciphering))
      .apply({.count = count, .direction = direction}, octets);
}

Bytes make_service_request(const SecurityContext& context, std::uint32_t count) {
  Bytes pdu = {first_octet(SecurityHeader::service_request),
               static_cast<Byte>(context.ksi << short_sequence_bits | count % (1U << short_sequence_bits))};
  const security::Mac mac = mac_of(context, count, Direction::uplink, pdu);
  append(pdu, std::span(mac).last(2));
  return pdu;
}

}  // namespace

SecurityHeader security_header_of(std::span<const Byte> pdu) {
  if (pdu.empty() || protocol_of(pdu[0]) != Protocol::emm) return SecurityHeader::plain;
  return std::min(static_cast<SecurityHeader>(pdu[0] >> 4), SecurityHeader::service_request);
}

std::span<const Byte> payload_of(std::span<const Byte> pdu) { return pdu.subspan(std::min(payload_at, pdu.size())); }

Bytes SecurityContext::protect(SecurityHeader header, std::span<const Byte> message) {
  const std::uint32_t count = send_count++;
  Bytes pdu(payload_at + message.size());
  pdu[0] = first_octet(header);
  pdu[sequence_number_at] = count;
  std::ranges::copy(message, pdu.begin() + payload_at);
  if (is_ciphered(header)) apply_cipher(*this, count, sends, std::span(pdu).subspan(payload_at));
  std::ranges::copy(mac_of(*this, count, sends, std::span(pdu).subspan(sequence_number_at)), pdu.begin() + mac_at);
  return pdu;
}

std::optional<Bytes> SecurityContext::unprotect(std::span<const Byte> pdu) {
  const SecurityHeader header = security_header_of(pdu);
  if (pdu.size() <= payload_at || header == SecurityHeader::plain || header > SecurityHeader::ciphered_new_context) {
    return std::nullopt;
  }
  const std::uint32_t count = estimate_count(receive_count, pdu[sequence_number_at], 8);
  const security::Mac expected = mac_of(*this, count, opposite(sends), pdu.subspan(sequence_number_at));
  if (!security::equal_in_constant_time(expected, pdu.subspan(mac_at, expected.size()))) return std::nullopt;

  Bytes message(pdu.begin() + payload_at, pdu.end());
  if (is_ciphered(header)) apply_cipher(*this, count, opposite(sends), message);
  // The MAC does not cover the header. One that was changed on the way gives garbage, which must not use up the count.
  if (message[0] != first_octet(SecurityHeader::plain) && protocol_of(message[0]) != Protocol::esm) return std::nullopt;
  receive_count = count + 1;
  return message;
}

Bytes SecurityContext::service_request() { return make_service_request(*this, send_count++); }

bool SecurityContext::accept_service_request(std::span<const Byte> pdu) {
  if (pdu.size() < 2) return false;
  const std::uint32_t count = estimate_count(receive_count, pdu[1], short_sequence_bits);
  if (!security::equal_in_constant_time(make_service_request(*this, count), pdu)) return false;
  receive_count = count + 1;
  return true;
}

}  // namespace lte_relay::nas
