// The key hierarchy of TS 33.401 Annex A.
#pragma once

#include <array>
#include <cstdint>

#include "l3/security/algorithms.hpp"
#include "l3/security/secret.hpp"

namespace lte_relay::security {

/// A.2. `serving_network` is the PLMN's three octets as NAS sends them; `sqn_xor_ak` is the start of AUTN.
[[nodiscard]] Key256 derive_k_asme(const Key128& ck, const Key128& ik, std::span<const Byte, 3> serving_network,
                                   std::span<const Byte, 6> sqn_xor_ak);

/// A.3.
[[nodiscard]] Key256 derive_k_enb(const Key256& k_asme, std::uint32_t uplink_nas_count);

/// A.4. `previous` is the first K_eNB for next hop chaining count 1, and after that the last NH.
[[nodiscard]] Key256 derive_next_hop(const Key256& k_asme, const Key256& previous);

/// A.5: the K_eNB after a re-establishment or a handover, from the present K_eNB or from an NH.
[[nodiscard]] Key256 derive_k_enb_star(const Key256& key, Pci target, int downlink_earfcn);

/// Whose messages a key protects. NAS keys come from K_ASME, the others from K_eNB.
enum class KeyUse { nas, rrc, user_plane };

/// A.7: K_NASenc, K_RRCenc or K_UPenc.
[[nodiscard]] Key128 derive_key(const Key256& parent, KeyUse use, CipheringAlgorithm algorithm);

/// A.7: K_NASint, K_RRCint, or a relay node's K_UPint.
[[nodiscard]] Key128 derive_key(const Key256& parent, KeyUse use, IntegrityAlgorithm algorithm);

}  // namespace lte_relay::security
