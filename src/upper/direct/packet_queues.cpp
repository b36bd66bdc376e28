#include "upper/direct/packet_queues.hpp"

namespace lte_relay::direct {

PacketQueues::Queue& PacketQueues::queue_of(Address owner) {
  const auto found = queues_.find(owner);
  return (found != queues_.end() ? found : queues_.emplace(owner, Queue{MessageQueue(capacity_bytes_)}).first)->second;
}

int PacketQueues::bytes(Address owner) const {
  const auto found = queues_.find(owner);
  return found == queues_.end() ? 0 : bytes_in(found->second);
}

int PacketQueues::ready_bytes() const {
  int total = 0;
  for (const auto& [owner, queue] : queues_) total += queue.paused ? 0 : bytes_in(queue);
  return total;
}

int PacketQueues::packets() const {
  int total = 0;
  for (const auto& [owner, queue] : queues_) total += queue.packets;
  return total;
}

bool PacketQueues::push(Address owner, std::span<const Byte> packet) {
  Queue& queue = queue_of(owner);
  if (packet.empty() || packet.size() > upper::max_packet_bytes || !queue.waiting.push(packet)) return false;
  ++queue.packets;
  return true;
}

int PacketQueues::pop(std::span<Byte> room) {
  auto next = queues_.upper_bound(last_served_);
  for (std::size_t tried = 0; tried < queues_.size(); ++tried, ++next) {
    if (next == queues_.end()) next = queues_.begin();
    Queue& queue = next->second;
    if (queue.paused || queue.packets == 0) continue;
    --queue.packets;
    last_served_ = next->first;
    return static_cast<int>(queue.waiting.pop(room)->size());
  }
  return 0;
}

int PacketQueues::remove(Address owner) {
  const auto removed = queues_.extract(owner);
  return removed ? removed.mapped().packets : 0;
}

}  // namespace lte_relay::direct
