// Ciphering and integrity protection of PDCP data PDUs (TS 36.323 5.6, 5.7).
#pragma once

#include <optional>
#include <span>

#include "l3/security/algorithms.hpp"

namespace lte_relay::pdcp {

inline constexpr int mac_i_bytes = 4;

/// What is absent is not applied. Making and destroying the two allocates, and moving them does not.
struct Keys {
  std::optional<security::Cipher> cipher;
  std::optional<security::Integrity> integrity;  ///< On a DRB only with rn-IntegrityProtection, and from K_UPint.
};

constexpr security::Direction opposite(security::Direction direction) {
  return direction == security::Direction::uplink ? security::Direction::downlink : security::Direction::uplink;
}

/// Fills in the last four bytes of a PDU with the MAC-I of all before them.
inline void write_mac_i(security::Integrity& integrity, security::PacketId id, std::span<Byte> pdu) {
  std::ranges::copy(integrity.mac(id, pdu.first(pdu.size() - mac_i_bytes)), pdu.last(mac_i_bytes).begin());
}

[[nodiscard]] inline bool has_right_mac_i(security::Integrity& integrity, security::PacketId id,
                                          std::span<const Byte> pdu) {
  return integrity.verify(id, pdu.first(pdu.size() - mac_i_bytes), pdu.last(mac_i_bytes));
}

/// The first COUNT from `least` on that ends in the sequence number `sn` (6.3.5).
constexpr std::uint32_t count_from(std::uint32_t least, int sn, int sn_bits) {
  return least + ((sn - least) & ((1U << sn_bits) - 1));
}

}  // namespace lte_relay::pdcp
