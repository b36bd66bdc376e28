// The ciphering and integrity algorithms of TS 33.401 Annex B, for PDCP and NAS.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "l3/security/secret.hpp"

namespace lte_relay::security {

/// The values are the identifiers of TS 33.401 5.1.3.2 and 5.1.4.2, which RRC and NAS send.
enum class CipheringAlgorithm { eea0 = 0, eea1 = 1, eea2 = 2 };
enum class IntegrityAlgorithm { eia1 = 1, eia2 = 2 };

/// The algorithm of an identifier, if we have it. EIA0 is for emergency calls alone, so we refuse it.
[[nodiscard]] std::optional<CipheringAlgorithm> ciphering_algorithm(int identifier);
[[nodiscard]] std::optional<IntegrityAlgorithm> integrity_algorithm(int identifier);

enum class Direction { uplink = 0, downlink = 1 };

/// What sets one packet apart from all others under the same key (TS 33.401 B.1.1).
struct PacketId {
  std::uint32_t count = 0;
  int bearer = 0;  ///< Five bits: the radio bearer's identity less one, and 0 for NAS.
  Direction direction = Direction::uplink;
};

/// MAC-I or NAS-MAC, in the order sent.
using Mac = std::array<Byte, 4>;

class AesCtr;
class AesCmac;

/// 128-EEA0, 1 or 2 under one key. Only the constructor allocates. One thread at a time may use it.
class Cipher {
 public:
  Cipher(CipheringAlgorithm algorithm, const Key128& key);
  Cipher(Cipher&&) noexcept;
  Cipher& operator=(Cipher&&) noexcept;
  ~Cipher();

  /// Ciphers or deciphers in place.
  void apply(PacketId id, std::span<Byte> data);

 private:
  CipheringAlgorithm algorithm_;
  Key128 key_;
  std::unique_ptr<AesCtr> aes_;
};

/// 128-EIA1 or 2 under one key. Only the constructor allocates. One thread at a time may use it.
class Integrity {
 public:
  Integrity(IntegrityAlgorithm algorithm, const Key128& key);
  Integrity(Integrity&&) noexcept;
  Integrity& operator=(Integrity&&) noexcept;
  ~Integrity();

  [[nodiscard]] Mac mac(PacketId id, std::span<const Byte> message);
  [[nodiscard]] bool verify(PacketId id, std::span<const Byte> message, std::span<const Byte> received_mac);

 private:
  Key128 key_;
  std::unique_ptr<AesCmac> aes_;  // Null for EIA1.
};

}  // namespace lte_relay::security
