#include "l3/security/authentication.hpp"

#include "l3/security/big_endian.hpp"
#include "l3/security/openssl.hpp"

namespace lte_relay::security {
namespace {

using Signature = std::array<Byte, 8>;  // MAC-A or MAC-S.

// Whether f1 and f5 are meant, or f1* and f5*.
enum class Purpose { challenge, resynchronisation };

constexpr std::size_t sqn_bytes = 6;
constexpr Amf resynchronisation_amf = 0;  // TS 33.102 6.3.3.

Block operator^(Block a, std::span<const Byte, 16> b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] ^= b[i];
  return a;
}

// Toward the first byte.
Block rotated(Block block, int bits) {
  std::rotate(block.begin(), block.begin() + bits / 8, block.end());
  return block;
}

std::array<Byte, 8> half(const Block& block, int which) {
  std::array<Byte, 8> result{};
  std::copy_n(block.begin() + 8 * which, 8, result.begin());
  return result;
}

// SQN || AMF, twice.
Block in1(Sqn sqn, Amf amf) {
  const auto once = to_big_endian<8>(sqn << 16 | amf);
  Block block{};
  std::ranges::copy(once, std::ranges::copy(once, block.begin()).out);
  return block;
}

/// TS 35.206 4.1, with its example rotations and constants.
class Milenage {
 public:
  Milenage(const Credentials& credentials, const Rand& rand)
      : k_(credentials.k), opc_(credentials.opc.reveal()), temp_(aes_encrypt(k_, rand ^ opc_)) {}

  [[nodiscard]] Block out1(Sqn sqn, Amf amf) const {
    return aes_encrypt(k_, temp_ ^ rotated(in1(sqn, amf) ^ opc_, 64)) ^ opc_;
  }

  /// OUT2 to OUT5.
  [[nodiscard]] Block out(int i) const {
    Block input = rotated(temp_ ^ opc_, 32 * (i - 2));
    input.back() ^= 1 << (i - 2);
    return aes_encrypt(k_, input) ^ opc_;
  }

 private:
  const Key128& k_;
  std::span<const Byte, 16> opc_;
  Block temp_;
};

bool is_test(const Credentials& credentials) { return credentials.algorithm == AuthenticationAlgorithm::test_xor; }

// The test algorithm cuts all its results from this (TS 34.108 8.1.2.1).
Block xdout(const Credentials& credentials, const Rand& rand) { return rand ^ credentials.k.reveal(); }

// f1 or f1*.
Signature signature(const Credentials& credentials, const Rand& rand, Sqn sqn, Amf amf, Purpose purpose) {
  if (is_test(credentials)) return half(xdout(credentials, rand) ^ in1(sqn, amf), 0);
  return half(Milenage(credentials, rand).out1(sqn, amf), purpose == Purpose::challenge ? 0 : 1);
}

// f5 or f5*.
Sqn anonymity_key(const Credentials& credentials, const Rand& rand, Purpose purpose) {
  const Block source = is_test(credentials) ? rotated(xdout(credentials, rand), 24)
                                            : Milenage(credentials, rand).out(purpose == Purpose::challenge ? 2 : 5);
  return from_big_endian(std::span(source).first(sqn_bytes));
}

// AUTN and AUTS both begin with the concealed SQN and end with the signature.
void seal(const Credentials& credentials, const Rand& rand, Sqn sqn, Amf amf, Purpose purpose, std::span<Byte> token) {
  std::ranges::copy(to_big_endian<sqn_bytes>(sqn ^ anonymity_key(credentials, rand, purpose)), token.begin());
  std::ranges::copy(signature(credentials, rand, sqn, amf, purpose), token.last(sizeof(Signature)).begin());
}

std::optional<Sqn> unseal(const Credentials& credentials, const Rand& rand, Amf amf, Purpose purpose,
                          std::span<const Byte> token) {
  const Sqn sqn = from_big_endian(token.first(sqn_bytes)) ^ anonymity_key(credentials, rand, purpose);
  const Signature expected = signature(credentials, rand, sqn, amf, purpose);
  if (!equal_in_constant_time(expected, token.last(expected.size()))) return std::nullopt;
  return sqn;
}

}  // namespace

Key128 derive_opc(const Key128& k, const Key128& op) {
  return Key128(aes_encrypt(k, Block{} ^ op.reveal()) ^ op.reveal());
}

Response respond(const Credentials& credentials, const Rand& rand) {
  if (is_test(credentials)) {
    const Block x = xdout(credentials, rand);
    return {half(x, 0), Key128(rotated(x, 8)), Key128(rotated(x, 16))};
  }
  const Milenage milenage(credentials, rand);
  return {half(milenage.out(2), 1), Key128(milenage.out(3)), Key128(milenage.out(4))};
}

Autn make_autn(const Credentials& credentials, const Rand& rand, Sqn sqn, Amf amf) {
  Autn autn{};
  seal(credentials, rand, sqn, amf, Purpose::challenge, autn);
  std::ranges::copy(to_big_endian<2>(amf), autn.begin() + sqn_bytes);
  return autn;
}

Amf amf_of(const Autn& autn) { return from_big_endian(std::span(autn).subspan(sqn_bytes, 2)); }

std::optional<Sqn> open_autn(const Credentials& credentials, const Rand& rand, const Autn& autn) {
  return unseal(credentials, rand, amf_of(autn), Purpose::challenge, autn);
}

Auts make_auts(const Credentials& credentials, const Rand& rand, Sqn sqn_ms) {
  Auts auts{};
  seal(credentials, rand, sqn_ms, resynchronisation_amf, Purpose::resynchronisation, auts);
  return auts;
}

std::optional<Sqn> open_auts(const Credentials& credentials, const Rand& rand, const Auts& auts) {
  return unseal(credentials, rand, resynchronisation_amf, Purpose::resynchronisation, auts);
}

}  // namespace lte_relay::security
