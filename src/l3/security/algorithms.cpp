#include "l3/security/algorithms.hpp"

#include "l3/security/big_endian.hpp"
#include "l3/security/openssl.hpp"
#include "l3/security/snow3g.hpp"

namespace lte_relay::security {
namespace {

// COUNT, BEARER, DIRECTION and 26 zeros: how EEA2's counter and EIA2's message begin (TS 33.401 B.1.3, B.2.3).
std::array<Byte, 8> prefix_of(PacketId id) {
  return to_big_endian<8>(std::uint64_t{id.count} << 32 | static_cast<std::uint64_t>(id.bearer) << 27 |
                          static_cast<std::uint64_t>(id.direction) << 26);
}

}  // namespace

std::optional<CipheringAlgorithm> ciphering_algorithm(int identifier) {
  if (identifier < 0 || identifier > 2) return std::nullopt;
  return static_cast<CipheringAlgorithm>(identifier);
}

std::optional<IntegrityAlgorithm> integrity_algorithm(int identifier) {
  if (identifier < 1 || identifier > 2) return std::nullopt;
  return static_cast<IntegrityAlgorithm>(identifier);
}

Cipher::Cipher(CipheringAlgorithm algorithm, const Key128& key)
    : algorithm_(algorithm),
      key_(key),
      aes_(algorithm == CipheringAlgorithm::eea2 ? std::make_unique<AesCtr>(key) : nullptr) {}
Cipher::Cipher(Cipher&&) noexcept = default;
Cipher& Cipher::operator=(Cipher&&) noexcept = default;
Cipher::~Cipher() = default;

void Cipher::apply(PacketId id, std::span<Byte> data) {
  if (algorithm_ == CipheringAlgorithm::eea1) {
    snow3g_cipher(key_, id, data);
  } else if (algorithm_ == CipheringAlgorithm::eea2) {
    Block counter{};
    std::ranges::copy(prefix_of(id), counter.begin());
    aes_->apply(counter, data);
  }
}

Integrity::Integrity(IntegrityAlgorithm algorithm, const Key128& key)
    : key_(key), aes_(algorithm == IntegrityAlgorithm::eia2 ? std::make_unique<AesCmac>(key) : nullptr) {}
Integrity::Integrity(Integrity&&) noexcept = default;
Integrity& Integrity::operator=(Integrity&&) noexcept = default;
Integrity::~Integrity() = default;

Mac Integrity::mac(PacketId id, std::span<const Byte> message) {
  if (!aes_) return snow3g_mac(key_, id, message);
  const Block whole = aes_->mac(prefix_of(id), message);
  return {whole[0], whole[1], whole[2], whole[3]};
}

bool Integrity::verify(PacketId id, std::span<const Byte> message, std::span<const Byte> received_mac) {
  return equal_in_constant_time(mac(id, message), received_mac);
}

}  // namespace lte_relay::security
