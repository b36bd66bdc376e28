// Bounded packet queues that are served in turn.
#pragma once

#include <map>
#include <span>

#include "core/cell.hpp"
#include "core/message_queue.hpp"
#include "upper/packets.hpp"

namespace lte_relay::direct {

/// About 100 ms of a cell's downlink.
constexpr int queue_bytes(const Cell& cell) { return 1280 * std::max(cell.prb * cell.ports, 15); }

/// A queue for each node whose packets share a link, so that a slow one fills only its own.
class PacketQueues {
 public:
  explicit PacketQueues(int capacity_bytes) : capacity_bytes_(capacity_bytes) {}

  [[nodiscard]] int capacity_bytes() const { return capacity_bytes_; }
  [[nodiscard]] int bytes(Address owner) const;
  [[nodiscard]] double level(Address owner) const { return static_cast<double>(bytes(owner)) / capacity_bytes_; }
  [[nodiscard]] bool has_room(Address owner) const {
    return bytes(owner) + upper::max_packet_bytes + MessageQueue::overhead_bytes <= capacity_bytes_;
  }

  /// What pop() can give now, with two bytes more for each packet.
  [[nodiscard]] int ready_bytes() const;

  /// Makes the queue now, which its first packet would do otherwise.
  void open(Address owner) { queue_of(owner); }

  /// False if the queue is full.
  [[nodiscard]] bool push(Address owner, std::span<const Byte> packet);

  /// Copies the next packet to `room` and returns its size, or 0 if there is none.
  int pop(std::span<Byte> room);

  /// A paused queue fills, but is not served.
  void pause(Address owner, bool paused) { queue_of(owner).paused = paused; }

  /// Returns how many packets were still there.
  int remove(Address owner);

  [[nodiscard]] int packets() const;

 private:
  struct Queue {
    MessageQueue waiting;
    int packets = 0;
    bool paused = false;
  };
  Queue& queue_of(Address owner);
  [[nodiscard]] int bytes_in(const Queue& queue) const { return capacity_bytes_ - queue.waiting.free_bytes(); }

  int capacity_bytes_;
  std::map<Address, Queue> queues_;
  Address last_served_;
};

}  // namespace lte_relay::direct
