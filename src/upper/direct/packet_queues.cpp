#include "upper/direct/packet_queues.hpp"

namespace lte_relay::direct {

const l2::FlowQueue* PacketQueues::find(Address owner) const {
  const auto found = queues_.find(owner);
  return found == queues_.end() ? nullptr : &found->second.waiting;
}

void PacketQueues::tick() {
  for (auto& [owner, queue] : queues_) queue.waiting.tick();
}

bool PacketQueues::has_room(Address owner) const {
  const l2::FlowQueue* queue = find(owner);
  return queue == nullptr || queue->has_room(upper::max_packet_bytes);
}

bool PacketQueues::wants_more(Address owner) const {
  const l2::FlowQueue* queue = find(owner);
  return queue == nullptr || queue->wants_more(owner.value, upper::max_packet_bytes);
}

double PacketQueues::level(Address owner) const {
  const l2::FlowQueue* queue = find(owner);
  return queue == nullptr ? 0 : queue->level();
}

double PacketQueues::congestion(Address owner) const {
  // The hop before takes a round trip to start again, so the flow may be longer here than at its source.
  constexpr double held_back_level_of_full = 6;
  const l2::FlowQueue* queue = find(owner);
  return queue == nullptr ? 0 : std::max(queue->level(), queue->held_back_level(owner.value) / held_back_level_of_full);
}

int PacketQueues::ready_bytes() const {
  int total = 0;
  for (const auto& [owner, queue] : queues_) {
    if (!queue.paused) total += queue.waiting.bytes() + 2 * queue.waiting.packets();
  }
  return total;
}

bool PacketQueues::push(Address owner, std::span<const Byte> packet) {
  return packet.size() <= upper::max_packet_bytes && queue_of(owner).waiting.push(packet);
}

int PacketQueues::pop(std::span<Byte> room) {
  auto next = queues_.upper_bound(last_served_);
  for (std::size_t tried = 0; tried < queues_.size(); ++tried, ++next) {
    if (next == queues_.end()) next = queues_.begin();
    Queue& queue = next->second;
    if (queue.paused || queue.waiting.packets() == 0) continue;
    last_served_ = next->first;
    return queue.waiting.pop(room).bytes;
  }
  return 0;
}

int PacketQueues::remove(Address owner) {
  const auto removed = queues_.extract(owner);
  if (!removed) return 0;
  dropped_by_removed_ += removed.mapped().waiting.dropped_packets();
  return removed.mapped().waiting.packets();
}

std::int64_t PacketQueues::dropped_packets() const {
  std::int64_t total = dropped_by_removed_;
  for (const auto& [owner, queue] : queues_) total += queue.waiting.dropped_packets();
  return total;
}

std::int64_t PacketQueues::undelivered_packets() const {
  std::int64_t total = dropped_packets();
  for (const auto& [owner, queue] : queues_) total += queue.waiting.packets();
  return total;
}

upper::BearerStatus PacketQueues::status(int lcid) const {
  upper::BearerStatus status{.id = lcid, .dropped_packets = dropped_packets()};
  for (const auto& [owner, queue] : queues_) {
    status.queued_bytes += queue.waiting.bytes();
    status.queue_delay_s = std::max(status.queue_delay_s, 1e-3 * queue.waiting.delay());
  }
  return status;
}

}  // namespace lte_relay::direct
