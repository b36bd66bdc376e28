// Bounded packet queues that are served in turn.
#pragma once

#include <map>
#include <span>

#include "core/cell.hpp"
#include "l2/common/flow_queue.hpp"
#include "upper/packets.hpp"
#include "upper/status.hpp"

namespace lte_relay::direct {

/// About 100 ms of a cell's downlink at 100 kbit/s for each PRB and port.
constexpr int queue_bytes(const Cell& cell) { return 1280 * std::max(cell.prb * cell.ports, 15); }

/// A queue for each node whose packets share a link, so that a slow one fills only its own.
class PacketQueues {
 public:
  explicit PacketQueues(int capacity_bytes) : capacity_bytes_(capacity_bytes) {}

  /// Makes the queue now, which its first packet would do otherwise.
  void open(Address owner) { queue_of(owner); }

  /// Once in every subframe.
  void tick();

  [[nodiscard]] bool has_room(Address owner) const;
  [[nodiscard]] bool wants_more(Address owner) const;

  /// How full the queue is, from 0 to 1.
  [[nodiscard]] double level(Address owner) const;

  /// By this a relay holds the hop before it back: the level, or more if a held-back flow is long for its rate.
  [[nodiscard]] double congestion(Address owner) const;

  /// What pop() can give now, with two bytes more for each packet.
  [[nodiscard]] int ready_bytes() const;

  /// False if the queue is full.
  [[nodiscard]] bool push(Address owner, std::span<const Byte> packet);

  /// Copies the next packet to `room` and returns its size, or 0 if there is none.
  int pop(std::span<Byte> room);

  /// A paused queue fills, but is not served.
  void pause(Address owner, bool paused) { queue_of(owner).paused = paused; }

  /// Returns how many packets were still there.
  int remove(Address owner);

  /// What the queues have dropped by themselves.
  [[nodiscard]] std::int64_t dropped_packets() const;

  /// Those, and all that wait: what is lost with the link.
  [[nodiscard]] std::int64_t undelivered_packets() const;

  /// All the queues as one bearer on this logical channel, with the longest delay of any.
  [[nodiscard]] upper::BearerStatus status(int lcid) const;

 private:
  struct Queue {
    explicit Queue(int capacity_bytes) : waiting(capacity_bytes) {}
    l2::FlowQueue waiting;
    bool paused = false;
  };
  Queue& queue_of(Address owner) { return queues_.try_emplace(owner, capacity_bytes_).first->second; }
  [[nodiscard]] const l2::FlowQueue* find(Address owner) const;

  int capacity_bytes_;
  std::map<Address, Queue> queues_;
  Address last_served_;
  std::int64_t dropped_by_removed_ = 0;
};

}  // namespace lte_relay::direct
