#include "l2/common/flow_queue.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lte_relay::l2 {
namespace {

// A flow may have any lane of one set. So two flows share a lane only when more than `ways` of a set are busy.
constexpr int sets = 32;
constexpr int ways = 8;
constexpr int signalling_lane = sets * ways;

// What a flow may send in its turn: a full packet in a tunnel.
constexpr int quantum = 1536;

// The queue has a place for each of so many of its bytes, which is about a TCP acknowledgement with its options.
constexpr int small_packet_bytes = 64;

// A held-back flow is long enough at `least_backlog` and `headroom` times the bytes that were served in about the last
// `memory` subframes. The headroom lets the backlog of a flow that is served whole grow until it fills its blocks.
constexpr double memory = 16;
constexpr double headroom = 1.5;
constexpr double least_backlog = 1024;

// A new flow counts as having been served this share of the queue, so that a fast link is busy from the start.
constexpr double first_share = 1.0 / 256;

}  // namespace

FlowQueue::FlowQueue(int capacity_bytes)
    : capacity_bytes_(capacity_bytes),
      most_packets_(capacity_bytes / small_packet_bytes + 1),
      chunks_(std::make_unique_for_overwrite<Chunk[]>(capacity_bytes / sizeof(Chunk::bytes) + most_packets_)),
      lanes_(signalling_lane + 1),
      new_lanes_(signalling_lane),
      old_lanes_(signalling_lane) {}

template <typename Visit>
void FlowQueue::for_each_lane(Visit visit) const {
  const auto visit_if_used = [&](int index) {
    if (lanes_[index].first != none) visit(index);
  };
  visit_if_used(signalling_lane);
  std::ranges::for_each(new_lanes_, visit_if_used);
  std::ranges::for_each(old_lanes_, visit_if_used);
}

bool FlowQueue::has_room(int packet_bytes) const {
  return packet_bytes > 0 && bytes_ + packet_bytes <= capacity_bytes_ && packets_ < most_packets_;
}

bool FlowQueue::push(std::span<const Byte> packet) {
  if (packet.empty() || std::ssize(packet) > capacity_bytes_) return false;
  const int size = static_cast<int>(packet.size());
  const auto [flow, is_later_fragment] = classifier_.classify(packet);
  Lane& lane = lane_for(flow);
  if (!make_room(size, lane)) return false;

  const int first = store(packet);
  Chunk& head = chunks_[first];
  head.next_packet = none;
  head.arrival = now_;
  head.packet_bytes = size;
  head.is_later_fragment = is_later_fragment;
  (lane.first == none ? lane.first : chunks_[lane.last].next_packet) = first;
  lane.last = first;
  lane.bytes += size;
  bytes_ += size;
  ++packets_;

  if (flow.kind != Flow::Kind::signalling && !std::exchange(lane.is_listed, true)) {
    lane.deficit = quantum;
    new_lanes_.push_back(static_cast<int>(&lane - lanes_.data()));
  }
  take_turns();
  return true;
}

FlowQueue::Lane& FlowQueue::lane_for(const Flow& flow) {
  if (flow.kind == Flow::Kind::signalling) return lanes_[signalling_lane];
  const std::uint64_t folded = flow.hash ^ flow.hash >> 32;
  const std::span<Lane> set = std::span(lanes_).subspan(folded % sets * ways, ways);
  if (const auto own = std::ranges::find(set, flow, &Lane::flow); own != set.end()) return *own;
  Lane& idlest =
      *std::ranges::min_element(set, {}, [](const Lane& lane) { return std::pair(lane.is_listed, lane.served_at); });
  if (idlest.is_listed) return set[folded / sets % ways];
  return idlest = {.flow = flow, .served_bytes = first_share * capacity_bytes_, .served_at = now_};
}

bool FlowQueue::make_room(int packet_bytes, const Lane& newcomer) {
  const bool is_signalling = &newcomer == &lanes_[signalling_lane];
  while (!has_room(packet_bytes)) {
    Lane* longest = nullptr;
    int most_bytes = is_signalling ? 0 : newcomer.bytes + packet_bytes;
    for_each_lane([&](int index) {
      if (lanes_[index].bytes <= most_bytes || (is_signalling && index == signalling_lane)) return;
      longest = &lanes_[index];
      most_bytes = longest->bytes;
    });
    if (longest == nullptr) return false;
    drop_datagram(*longest);
    take_turns();
  }
  return true;
}

int FlowQueue::store(std::span<const Byte> packet) {
  int first = none;
  for (int* link = &first; !packet.empty(); link = &chunks_[*link].next_chunk) {
    *link = free_chunk_ == none ? fresh_chunks_++ : std::exchange(free_chunk_, chunks_[free_chunk_].next_chunk);
    const std::size_t size = std::min(packet.size(), sizeof(Chunk::bytes));
    std::ranges::copy(packet.first(size), chunks_[*link].bytes.begin());
    packet = packet.subspan(size);
  }
  return first;
}

// Takes a lane's first packet, and copies it unless `room` is empty.
int FlowQueue::take(Lane& lane, std::span<Byte> room) {
  int index = lane.first;
  const int size = chunks_[index].packet_bytes;
  lane.first = chunks_[index].next_packet;
  for (int done = 0; done < size; done += sizeof(Chunk::bytes)) {
    Chunk& chunk = chunks_[index];
    if (!room.empty()) std::copy_n(chunk.bytes.begin(), std::min<int>(size - done, sizeof(Chunk::bytes)), &room[done]);
    const int freed = std::exchange(index, done + std::ssize(chunk.bytes) < size ? chunk.next_chunk : none);
    chunk.next_chunk = std::exchange(free_chunk_, freed);
  }
  lane.bytes -= size;
  bytes_ -= size;
  --packets_;
  return size;
}

// The other fragments are of no use without the first.
void FlowQueue::drop_datagram(Lane& lane) {
  do {
    take(lane, {});
    ++dropped_packets_;
  } while (lane.first != lane.last && lane.first != none && chunks_[lane.first].is_later_fragment);
}

int FlowQueue::next_lane() const {
  if (lanes_[signalling_lane].first != none) return signalling_lane;
  return new_lanes_.empty() ? old_lanes_.front() : new_lanes_.front();
}

int FlowQueue::next_bytes() const { return packets_ == 0 ? 0 : chunks_[lanes_[next_lane()].first].packet_bytes; }

FlowQueue::Taken FlowQueue::pop(std::span<Byte> room) {
  if (packets_ == 0) return {};
  const int index = next_lane();
  Lane& lane = lanes_[index];
  if (lane.flow.kind == Flow::Kind::ordinary && !chunks_[lane.first].is_later_fragment) drop_late_packets(lane);
  const auto waited = static_cast<int>(now_ - chunks_[lane.first].arrival);
  const int size = take(lane, room);
  if (index == signalling_lane) return {size, waited};
  lane.deficit -= size;
  if (lane.flow.kind == Flow::Kind::held_back) lane.served_bytes = served_bytes(lane) + size;
  lane.served_at = now_;
  take_turns();
  return {size, waited};
}

// RFC 8290 4.2. Afterwards the lane at the front has both a packet and the right to send it.
void FlowQueue::take_turns() {
  while (!new_lanes_.empty() || !old_lanes_.empty()) {
    const bool is_new = !new_lanes_.empty();
    boost::circular_buffer<int>& list = is_new ? new_lanes_ : old_lanes_;
    const int index = list.front();
    Lane& lane = lanes_[index];
    if (lane.deficit > 0 && lane.first != none) return;
    list.pop_front();
    lane.is_listed = is_new || lane.deficit <= 0;
    if (lane.deficit <= 0) lane.deficit += quantum;
    if (lane.is_listed) old_lanes_.push_back(index);
  }
}

// RFC 8289 5.6. A lane's last packet is never late.
bool FlowQueue::is_late(Lane& lane) const {
  if (now_ - chunks_[lane.first].arrival < target || lane.bytes - chunks_[lane.first].packet_bytes <= quantum) {
    lane.first_above_time.reset();
    return false;
  }
  if (!lane.first_above_time) lane.first_above_time = now_ + interval;
  return now_ >= *lane.first_above_time;
}

// RFC 8289 5.5.
void FlowQueue::drop_late_packets(Lane& lane) {
  constexpr int recent_intervals = 16;
  const auto control_law = [&](std::int64_t from) {
    return from + std::max(1L, std::lround(interval / std::sqrt(lane.count)));
  };
  if (!is_late(lane)) {
    lane.dropping = false;
  } else if (!lane.dropping) {
    drop_datagram(lane);
    const int delta = lane.count - lane.last_count;
    lane.count = lane.last_count = delta > 1 && now_ - lane.drop_next < recent_intervals * interval ? delta : 1;
    lane.drop_next = control_law(now_);
    lane.dropping = true;
  }
  while (lane.dropping && now_ >= lane.drop_next) {
    drop_datagram(lane);
    lane.count = std::min(lane.count + 1, interval * interval);
    lane.dropping = is_late(lane);
    if (lane.dropping) lane.drop_next = control_law(lane.drop_next);
  }
}

int FlowQueue::discard_older_than(int subframes) {
  const int before = packets_;
  for_each_lane([&](int index) {
    Lane& lane = lanes_[index];
    while (lane.first != none && now_ - chunks_[lane.first].arrival >= subframes) take(lane, {});
  });
  take_turns();
  return before - packets_;
}

double FlowQueue::served_bytes(const Lane& lane) const {
  return lane.served_bytes * std::exp(static_cast<double>(lane.served_at - now_) / memory);
}

double FlowQueue::held_back_level(std::uint32_t address) const {
  double level = 0;
  for_each_lane([&](int index) {
    const Lane& lane = lanes_[index];
    if (lane.flow.kind != Flow::Kind::held_back) return;
    if (lane.flow.source != address && lane.flow.destination != address) return;
    level = std::max(level, lane.bytes / (least_backlog + headroom * served_bytes(lane)));
  });
  return level;
}

int FlowQueue::delay() const {
  std::int64_t oldest = now_;
  for_each_lane([&](int index) { oldest = std::min(oldest, chunks_[lanes_[index].first].arrival); });
  return static_cast<int>(now_ - oldest);
}

}  // namespace lte_relay::l2
