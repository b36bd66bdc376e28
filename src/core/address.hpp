#pragma once

#include <compare>
#include <cstdint>

namespace lte_relay {

/// An IPv4 address. It routes a node's packets, and is the identity in its Msg3.
struct Address {
  std::uint32_t value = 0;
  auto operator<=>(const Address&) const = default;
};

}  // namespace lte_relay
