#include "l3/security/secret.hpp"

#include <openssl/crypto.h>

namespace lte_relay::security {

bool equal_in_constant_time(std::span<const Byte> a, std::span<const Byte> b) {
  return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

void wipe(std::span<Byte> bytes) { OPENSSL_cleanse(bytes.data(), bytes.size()); }

}  // namespace lte_relay::security
