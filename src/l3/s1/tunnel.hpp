#pragma once

#include <cstdint>

#include "core/address.hpp"

namespace lte_relay::s1 {

/// A tunnel endpoint identifier (TS 29.281 5.1). The end that receives chooses it. No tunnel has 0.
using Teid = std::uint32_t;

/// The receiving end of a GTP-U tunnel.
struct Tunnel {
  Address address;  ///< 0 if the peer named an IPv6 address alone.
  Teid teid = 0;
  auto operator<=>(const Tunnel&) const = default;
};

}  // namespace lte_relay::s1
