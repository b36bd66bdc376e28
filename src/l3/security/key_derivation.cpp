#include "l3/security/key_derivation.hpp"

#include <initializer_list>
#include <vector>

#include "l3/security/big_endian.hpp"
#include "l3/security/openssl.hpp"

namespace lte_relay::security {
namespace {

// FC, which sets the derivations apart.
enum class Function : Byte { k_asme = 0x10, k_enb = 0x11, next_hop = 0x12, k_enb_star = 0x13, algorithm_key = 0x15 };

// The KDF of TS 33.220 B.2: each parameter is followed by its length.
Key256 kdf(const Key256& key, Function function, std::initializer_list<std::span<const Byte>> parameters) {
  std::vector<Byte> s = {static_cast<Byte>(function)};
  for (const std::span<const Byte> parameter : parameters) {
    for (const Byte byte : parameter) s.push_back(byte);
    for (const Byte byte : to_big_endian<2>(parameter.size())) s.push_back(byte);
  }
  const Key256 result = hmac_sha256(key, s);
  wipe(s);
  return result;
}

// Table A.7-1 numbers the ciphering keys 1, 3 and 5, and each integrity key one higher.
Key128 algorithm_key(const Key256& parent, KeyUse use, bool integrity, int identifier) {
  const int distinguisher = 2 * static_cast<int>(use) + (integrity ? 2 : 1);
  const Key256 whole =
      kdf(parent, Function::algorithm_key, {to_big_endian<1>(distinguisher), to_big_endian<1>(identifier)});
  return Key128(whole.reveal().last<16>());
}

}  // namespace

Key256 derive_k_asme(const Key128& ck, const Key128& ik, std::span<const Byte, 3> serving_network,
                     std::span<const Byte, 6> sqn_xor_ak) {
  std::array<Byte, 32> both{};
  std::ranges::copy(ik.reveal(), std::ranges::copy(ck.reveal(), both.begin()).out);
  const Key256 key(both);
  wipe(both);
  return kdf(key, Function::k_asme, {serving_network, sqn_xor_ak});
}

Key256 derive_k_enb(const Key256& k_asme, std::uint32_t uplink_nas_count) {
  return kdf(k_asme, Function::k_enb, {to_big_endian<4>(uplink_nas_count)});
}

Key256 derive_next_hop(const Key256& k_asme, const Key256& previous) {
  return kdf(k_asme, Function::next_hop, {previous.reveal()});
}

Key256 derive_k_enb_star(const Key256& key, Pci target, int downlink_earfcn) {
  const auto earfcn = to_big_endian<3>(downlink_earfcn);
  return kdf(key, Function::k_enb_star,
             {to_big_endian<2>(target.value), std::span(earfcn).last(downlink_earfcn > 0xffff ? 3 : 2)});
}

Key128 derive_key(const Key256& parent, KeyUse use, CipheringAlgorithm algorithm) {
  return algorithm_key(parent, use, false, static_cast<int>(algorithm));
}

Key128 derive_key(const Key256& parent, KeyUse use, IntegrityAlgorithm algorithm) {
  return algorithm_key(parent, use, true, static_cast<int>(algorithm));
}

}  // namespace lte_relay::security
