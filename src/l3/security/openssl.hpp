// What we use of OpenSSL. A failure in it, as when its configuration withholds an algorithm, throws JobError.
#pragma once

#include <openssl/types.h>

#include <array>
#include <memory>
#include <span>

#include "l3/security/secret.hpp"

namespace lte_relay::security {

using Block = std::array<Byte, 16>;

/// One block of AES-128. It allocates, so it is for signalling.
[[nodiscard]] Block aes_encrypt(const Key128& key, const Block& block);

[[nodiscard]] Key256 hmac_sha256(const Key256& key, std::span<const Byte> message);

/// AES-128 in counter mode (NIST SP 800-38A).
class AesCtr {
 public:
  explicit AesCtr(const Key128& key);
  void apply(const Block& first_counter, std::span<Byte> data);

 private:
  std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> context_;
};

/// AES-128 in CMAC mode (NIST SP 800-38B).
class AesCmac {
 public:
  explicit AesCmac(const Key128& key);
  /// Of `prefix` followed by `message`.
  [[nodiscard]] Block mac(std::span<const Byte> prefix, std::span<const Byte> message);

 private:
  std::unique_ptr<EVP_MAC_CTX, void (*)(EVP_MAC_CTX*)> context_;
};

}  // namespace lte_relay::security
