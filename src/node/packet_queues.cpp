#include "node/packet_queues.hpp"

#include <algorithm>

namespace lte_relay::node {

PacketQueues::Queue& PacketQueues::queue_of(Address owner) {
  Queue& queue = queues_[owner];
  if (queue.bytes.capacity() == 0) queue.bytes.set_capacity(capacity_bytes_);
  return queue;
}

int PacketQueues::bytes(Address owner) const {
  const auto found = queues_.find(owner);
  return found == queues_.end() ? 0 : static_cast<int>(found->second.bytes.size());
}

int PacketQueues::ready_bytes() const {
  int total = 0;
  for (const auto& [owner, queue] : queues_) total += queue.paused ? 0 : static_cast<int>(queue.bytes.size());
  return total;
}

int PacketQueues::packets() const {
  int total = 0;
  for (const auto& [owner, queue] : queues_) total += queue.packets;
  return total;
}

bool PacketQueues::push(Address owner, std::span<const Byte> packet) {
  Queue& queue = queue_of(owner);
  if (packet.empty() || packet.size() > max_packet_bytes || packet.size() + 2 > queue.bytes.reserve()) return false;
  queue.bytes.push_back(packet.size() >> 8);
  queue.bytes.push_back(packet.size() & 0xff);
  queue.bytes.insert(queue.bytes.end(), packet.begin(), packet.end());
  ++queue.packets;
  return true;
}

int PacketQueues::pop(std::span<Byte> room) {
  auto next = queues_.upper_bound(last_served_);
  for (std::size_t tried = 0; tried < queues_.size(); ++tried, ++next) {
    if (next == queues_.end()) next = queues_.begin();
    Queue& queue = next->second;
    if (queue.paused || queue.packets == 0) continue;
    const int size = queue.bytes[0] << 8 | queue.bytes[1];
    std::copy_n(queue.bytes.begin() + 2, size, room.begin());
    queue.bytes.erase_begin(2 + size);
    --queue.packets;
    last_served_ = next->first;
    return size;
  }
  return 0;
}

int PacketQueues::remove(Address owner) {
  const auto removed = queues_.extract(owner);
  return removed ? removed.mapped().packets : 0;
}

}  // namespace lte_relay::node
