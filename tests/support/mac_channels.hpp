// A logical channel and MAC PDUs for tests.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "l2/common/logical_channel.hpp"
#include "l2/mac/pdu.hpp"

namespace lte_relay::test {

/// Sends `waiting` bytes in pieces of any size, or in whole PDUs of `pdu_bytes`. Keeps what it receives.
struct FakeChannel final : l2::LogicalChannel {
  [[nodiscard]] l2::BufferStatus buffer_status() const override { return {waiting, pdu_bytes, pdu_bytes}; }

  int write_pdu(std::span<Byte> room) override {
    const int size = std::min(waiting, pdu_bytes > 0 ? pdu_bytes : static_cast<int>(room.size()));
    if (size > std::ssize(room)) return 0;
    std::ranges::fill(room.first(size), 0x5a);
    waiting -= size;
    return size;
  }

  void receive_pdu(std::span<const Byte> pdu, Subframe /*subframe*/) override {
    received.emplace_back(pdu.begin(), pdu.end());
  }

  int waiting = 0;
  int pdu_bytes = 0;
  std::vector<std::vector<Byte>> received;
};

/// The LCID and size of each element of a PDU.
inline std::vector<std::pair<int, int>> layout_of(std::span<const Byte> pdu, mac::Direction direction) {
  std::vector<std::pair<int, int>> layout;
  const mac::Elements elements = mac::read_pdu(pdu, direction).value();
  for (const mac::Element& element : elements) layout.emplace_back(element.lcid, static_cast<int>(element.data.size()));
  return layout;
}

}  // namespace lte_relay::test
