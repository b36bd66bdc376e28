// Which flow an IP packet belongs to, looking inside GTP-U.
#pragma once

#include <cstdint>
#include <span>

#include "core/types.hpp"

namespace lte_relay::l2 {

/// Of our own test traffic and the `interworking` tunnel. It is reserved for experiments (RFC 3692).
inline constexpr Byte own_ip_protocol = 253;

struct Flow {
  enum class Kind : std::uint8_t {
    ordinary,    ///< Its source slows down when a packet is lost.
    held_back,   ///< Of `own_ip_protocol`, whose sources ask before they send; and whatever is not IP.
    signalling,  ///< SCTP outside a tunnel, which is S1AP.
  };

  Kind kind = Kind::held_back;
  std::uint64_t hash = 0;  ///< Of the addresses, the protocol, the ports and the TEID.

  /// Of IPv4, from inside the tunnel if there is one.
  std::uint32_t source = 0;
  std::uint32_t destination = 0;

  bool operator==(const Flow&) const = default;
};

/// Takes any bytes. Only the first fragment of a datagram has its ports and its inner header, so this remembers the
/// flow of the last such fragment for those that follow.
class FlowClassifier {
 public:
  struct Result {
    Flow flow;
    bool is_later_fragment = false;
  };

  [[nodiscard]] Result classify(std::span<const Byte> packet);

 private:
  std::uint64_t fragmented_datagram_ = 0;
  Flow fragmented_flow_;
};

}  // namespace lte_relay::l2
