// The functions f1 to f5* of authentication and key agreement (TS 33.102 6.3), which a USIM and its core share.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "l3/security/secret.hpp"

namespace lte_relay::security {

enum class AuthenticationAlgorithm {
  milenage,  ///< TS 35.206.
  test_xor,  ///< TS 34.108 8.1.2. It hides nothing: whoever hears one authentication can work out most of K.
};

/// What a USIM and its home network both hold.
struct Credentials {
  AuthenticationAlgorithm algorithm = AuthenticationAlgorithm::milenage;
  Key128 k;
  Key128 opc;  ///< Milenage only.
};

using Rand = std::array<Byte, 16>;
using Autn = std::array<Byte, 16>;  ///< SQN xor AK, AMF, MAC-A.
using Auts = std::array<Byte, 14>;  ///< SQN_MS xor AK*, MAC-S.
using Res = std::array<Byte, 8>;
using Sqn = std::uint64_t;  ///< 48 bits.
using Amf = std::uint16_t;

/// The bit of AMF that marks a vector as made for E-UTRAN (TS 33.401 6.1.1).
inline constexpr Amf separation_bit = 0x8000;

/// The results of f2, f3 and f4.
struct Response {
  Res res{};
  Key128 ck;
  Key128 ik;
};

/// TS 35.206 4.1.
[[nodiscard]] Key128 derive_opc(const Key128& k, const Key128& op);

[[nodiscard]] Response respond(const Credentials& credentials, const Rand& rand);

[[nodiscard]] Autn make_autn(const Credentials& credentials, const Rand& rand, Sqn sqn, Amf amf);
[[nodiscard]] Amf amf_of(const Autn& autn);
/// The network's sequence number, or nothing if MAC-A is wrong.
[[nodiscard]] std::optional<Sqn> open_autn(const Credentials& credentials, const Rand& rand, const Autn& autn);

[[nodiscard]] Auts make_auts(const Credentials& credentials, const Rand& rand, Sqn sqn_ms);
/// The USIM's sequence number, or nothing if MAC-S is wrong.
[[nodiscard]] std::optional<Sqn> open_auts(const Credentials& credentials, const Rand& rand, const Auts& auts);

}  // namespace lte_relay::security
