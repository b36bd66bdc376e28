#include "l3/security/openssl.hpp"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <string>

#include "core/errors.hpp"

namespace lte_relay::security {
namespace {

void require(bool done, const char* algorithm) {
  if (!done) throw JobError(std::string("OpenSSL does not provide ") + algorithm + "; check its configuration");
}

EVP_MAC_CTX* new_cmac_context() {
  const std::unique_ptr<EVP_MAC, void (*)(EVP_MAC*)> cmac(EVP_MAC_fetch(nullptr, "CMAC", nullptr), EVP_MAC_free);
  return cmac ? EVP_MAC_CTX_new(cmac.get()) : nullptr;
}

}  // namespace

Block aes_encrypt(const Key128& key, const Block& block) {
  Block result{};  // Counter mode adds the encrypted counter to its input.
  AesCtr(key).apply(block, result);
  return result;
}

Key256 hmac_sha256(const Key256& key, std::span<const Byte> message) {
  std::array<Byte, 32> digest{};
  require(HMAC(EVP_sha256(), key.reveal().data(), key.reveal().size(), message.data(), message.size(), digest.data(),
               nullptr) != nullptr,
          "HMAC-SHA-256");
  const Key256 result(digest);
  wipe(digest);
  return result;
}

AesCtr::AesCtr(const Key128& key) : context_(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free) {
  require(context_ && EVP_EncryptInit_ex(context_.get(), EVP_aes_128_ctr(), nullptr, key.reveal().data(), nullptr) == 1,
          "AES-128-CTR");
}

void AesCtr::apply(const Block& first_counter, std::span<Byte> data) {
  int written = 0;
  require(EVP_EncryptInit_ex(context_.get(), nullptr, nullptr, nullptr, first_counter.data()) == 1 &&
              EVP_EncryptUpdate(context_.get(), data.data(), &written, data.data(), static_cast<int>(data.size())) == 1,
          "AES-128-CTR");
}

AesCmac::AesCmac(const Key128& key) : context_(new_cmac_context(), EVP_MAC_CTX_free) {
  std::string cipher = "AES-128-CBC";
  const std::array parameters = {OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_CIPHER, cipher.data(), 0),
                                 OSSL_PARAM_construct_end()};
  require(context_ && EVP_MAC_init(context_.get(), key.reveal().data(), key.reveal().size(), parameters.data()) == 1,
          "AES-128-CMAC");
}

Block AesCmac::mac(std::span<const Byte> prefix, std::span<const Byte> message) {
  Block result{};
  std::size_t size = 0;
  require(EVP_MAC_init(context_.get(), nullptr, 0, nullptr) == 1 &&  // Starts over with the same key.
              EVP_MAC_update(context_.get(), prefix.data(), prefix.size()) == 1 &&
              EVP_MAC_update(context_.get(), message.data(), message.size()) == 1 &&
              EVP_MAC_final(context_.get(), result.data(), &size, result.size()) == 1,
          "AES-128-CMAC");
  return result;
}

}  // namespace lte_relay::security
