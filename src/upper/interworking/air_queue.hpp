// One UE's SDUs that wait for a transport block. Each is an RLC PDU, and so goes whole or not at all.
#pragma once

#include <array>
#include <cstdint>

#include "l2/mac/pdu.hpp"
#include "upper/interworking/message_ring.hpp"

namespace lte_relay::interworking {

class AirQueue {
 public:
  /// An SDU that no block has taken in so many subframes is dropped, and for as long again so is any that is as large.
  static constexpr int patience = 200;

  explicit AirQueue(int prb);

  /// With their subheaders.
  [[nodiscard]] int bytes() const { return lanes_[0].queue.bytes() + lanes_[1].queue.bytes(); }

  /// The size of the SDU that is next, or 0.
  [[nodiscard]] int next_bytes() const;

  /// For want of room here or in a block, since this was made.
  [[nodiscard]] std::int64_t dropped() const { return dropped_; }

  void push(const Message& sdu);

  /// Adds as many as fit, signalling first, and returns whether any did. Finish the PDU before the next push().
  bool fill(mac::PduWriter& pdu);

  /// Once a subframe.
  void tick();
  void clear();

 private:
  struct Lane {
    MessageRing queue;
    int waited = 0;  // Since its front came there.
    std::size_t too_large = 0;
    int too_large_for = 0;
  };

  std::array<Lane, 2> lanes_;  // Signalling, and data.
  std::int64_t dropped_ = 0;
};

}  // namespace lte_relay::interworking
