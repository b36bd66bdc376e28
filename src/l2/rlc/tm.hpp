// RLC in transparent mode (TS 36.322 5.1.1), for the CCCH.
#pragma once

#include <algorithm>

#include "l2/rlc/entity.hpp"

namespace lte_relay::rlc {

/// A PDU is one whole SDU, so an SDU waits for an opportunity that is large enough.
class TmEntity final : public Entity {
 public:
  explicit TmEntity(Client& client) : client_(client) {}

  [[nodiscard]] l2::BufferStatus buffer_status() const override {
    const Backlog backlog = client_.backlog();
    return {backlog.bytes, backlog.next_sdu_bytes, backlog.next_sdu_bytes};
  }

  int write_pdu(std::span<Byte> room) override {
    if (client_.backlog().next_sdu_bytes > std::ssize(room)) return 0;
    const std::span<const Byte> sdu = client_.next_sdu();
    std::ranges::copy(sdu, room.begin());
    return static_cast<int>(sdu.size());
  }

  void receive_pdu(std::span<const Byte> pdu, Subframe /*subframe*/) override { client_.deliver(pdu); }
  void tick() override {}
  void reestablish() override {}  // It holds no SDU: the client drops those that wait.

 private:
  Client& client_;
};

}  // namespace lte_relay::rlc
