// The two modes of the stream cipher SNOW 3G (TS 35.215 and 35.216), as TS 33.401 B.1.2 and B.2.2 use them.
#pragma once

#include "l3/security/algorithms.hpp"

namespace lte_relay::security {

/// f8, in place.
void snow3g_cipher(const Key128& key, PacketId id, std::span<Byte> data);

/// f9.
[[nodiscard]] Mac snow3g_mac(const Key128& key, PacketId id, std::span<const Byte> message);

}  // namespace lte_relay::security
