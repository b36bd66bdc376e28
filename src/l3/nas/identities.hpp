// The identities of TS 23.003 that NAS and RRC share.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/types.hpp"

namespace lte_relay::nas {

using Bytes = std::vector<Byte>;

struct Plmn {
  int mcc = 1;
  int mnc = 1;
  int mnc_digits = 2;  ///< 01 and 001 are different networks.
  bool operator==(const Plmn&) const = default;
};

/// From five or six digits, MCC first.
[[nodiscard]] std::optional<Plmn> parse_plmn(std::string_view digits);
[[nodiscard]] std::string to_string(const Plmn& plmn);
/// As NAS sends it (TS 24.301 9.9.3.32).
[[nodiscard]] std::array<Byte, 3> plmn_octets(const Plmn& plmn);

/// Tracking area identity.
struct Tai {
  Plmn plmn;
  std::uint16_t tac = 0;
  bool operator==(const Tai&) const = default;
};

/// Globally unique MME identifier.
struct Gummei {
  Plmn plmn;
  std::uint16_t mme_group = 0;
  std::uint8_t mme_code = 0;
  bool operator==(const Gummei&) const = default;
};

struct STmsi {
  std::uint8_t mme_code = 0;
  std::uint32_t m_tmsi = 0;
  bool operator==(const STmsi&) const = default;
};

struct Guti {
  Gummei mme;
  std::uint32_t m_tmsi = 0;

  [[nodiscard]] STmsi s_tmsi() const { return {mme.mme_code, m_tmsi}; }
  bool operator==(const Guti&) const = default;
};

struct Imsi {
  std::string digits;
  bool operator==(const Imsi&) const = default;
};

using Ipv4Address = std::array<Byte, 4>;

/// EPS bearers by identity, which runs from 5 to 15 (TS 24.007 11.2.3.1.5).
using BearerSet = std::bitset<16>;
inline constexpr int first_bearer = 5;

}  // namespace lte_relay::nas
