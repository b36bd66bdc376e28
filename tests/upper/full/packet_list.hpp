// A packet end that sends what a test queues, and keeps what arrives.
#pragma once

#include <deque>
#include <vector>

#include "upper/packets.hpp"

namespace lte_relay::full {

struct PacketList final : upper::PacketEnd {
  void poll(Ticks /*now*/, upper::PacketInlet& inlet) override {
    for (; !to_send.empty() && inlet.has_room({}); to_send.pop_front()) inlet.offer(to_send.front());
  }
  void deliver(std::span<const Byte> packet) override { arrived.emplace_back(packet.begin(), packet.end()); }
  void set_address(Address assigned, std::optional<int> /*mtu*/) override { address = assigned; }

  std::deque<std::vector<Byte>> to_send;
  std::vector<std::vector<Byte>> arrived;
  Address address;
};

}  // namespace lte_relay::full
