// A packet queue that is managed by flow and by delay.
#pragma once

#include <array>
#include <boost/circular_buffer.hpp>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "l2/common/flow.hpp"

namespace lte_relay::l2 {

/// FQ-CoDel (RFC 8290), with signalling ahead of all flows. Flows take turns, one that has just begun goes first, and
/// one whose packets keep waiting too long loses some. A flow of the kind `held_back` loses none that way: its source
/// asks held_back_level() instead. For one thread. Only the constructor allocates.
class FlowQueue {
 public:
  /// CoDel's two times, in subframes. RFC 8289's 5 and 100 ms are for wires. Here a packet can wait 20 ms for a grant
  /// or a Un subframe with no queue at all, and a round trip over two hops takes up to 100 ms.
  static constexpr int target = 30;
  static constexpr int interval = 200;

  explicit FlowQueue(int capacity_bytes);

  /// Once in every subframe.
  void tick() { ++now_; }

  /// Whether push() would take such a packet without dropping another.
  [[nodiscard]] bool has_room(int packet_bytes) const;

  /// Copies the packet. In a full queue it displaces packets of the longest flow, and is refused if that is its own.
  [[nodiscard]] bool push(std::span<const Byte> packet);

  struct Taken {
    int bytes = 0;   ///< 0 if no packet waits.
    int waited = 0;  ///< In subframes.
  };

  /// Copies the next packet to `room`, which must hold any that was pushed.
  Taken pop(std::span<Byte> room);

  /// Drops the packets that have waited so many subframes or more, and returns how many they were.
  int discard_older_than(int subframes);

  /// The length of the held-back flow from or to an IPv4 address, where 1 is enough to keep the link busy. That is
  /// about 25 ms at the rate at which the flow has lately been served.
  [[nodiscard]] double held_back_level(std::uint32_t address) const;

  /// Whether the source of that flow should send more, a packet of up to `packet_bytes`.
  [[nodiscard]] bool wants_more(std::uint32_t address, int packet_bytes) const {
    return has_room(packet_bytes) && held_back_level(address) < 1;
  }

  /// How full it is, from 0 to 1.
  [[nodiscard]] double level() const { return static_cast<double>(bytes_) / capacity_bytes_; }

  [[nodiscard]] int bytes() const { return bytes_; }
  [[nodiscard]] int packets() const { return packets_; }

  /// The size of the packet that pop() will give, unless it drops that one.
  [[nodiscard]] int next_bytes() const;

  /// How long the oldest packet has waited, in subframes.
  [[nodiscard]] int delay() const;

  /// For their delay, or to make room. Those that push() refuses do not count.
  [[nodiscard]] std::int64_t dropped_packets() const { return dropped_packets_; }

 private:
  static constexpr int none = -1;

  /// A piece of a packet. The last four fields count only in the first piece.
  struct Chunk {
    std::array<Byte, 232> bytes;
    int next_chunk;
    int next_packet;
    std::int64_t arrival;
    int packet_bytes;
    bool is_later_fragment;
  };

  /// The packets of one flow.
  struct Lane {
    Flow flow;
    int first = none;
    int last = none;
    int bytes = 0;
    int deficit = 0;
    bool is_listed = false;

    double served_bytes = 0;  // Fading with time, as of `served_at`.
    std::int64_t served_at = 0;

    // CoDel's state, with the names of RFC 8289 5.2.
    std::optional<std::int64_t> first_above_time;
    std::int64_t drop_next = 0;
    int count = 0;
    int last_count = 0;
    bool dropping = false;
  };

  template <typename Visit>
  void for_each_lane(Visit visit) const;
  [[nodiscard]] int next_lane() const;
  [[nodiscard]] Lane& lane_for(const Flow& flow);
  [[nodiscard]] bool make_room(int packet_bytes, const Lane& newcomer);
  [[nodiscard]] int store(std::span<const Byte> packet);
  int take(Lane& lane, std::span<Byte> room);
  void drop_datagram(Lane& lane);
  [[nodiscard]] bool is_late(Lane& lane) const;
  void drop_late_packets(Lane& lane);
  void take_turns();
  [[nodiscard]] double served_bytes(const Lane& lane) const;

  int capacity_bytes_;
  int most_packets_;
  std::unique_ptr<Chunk[]> chunks_;
  int fresh_chunks_ = 0;  // Those from here on have never been used, and so are not resident.
  int free_chunk_ = none;

  FlowClassifier classifier_;
  std::vector<Lane> lanes_;  // The last is for signalling, and is in neither list.
  boost::circular_buffer<int> new_lanes_;
  boost::circular_buffer<int> old_lanes_;

  std::int64_t now_ = 0;
  int bytes_ = 0;
  int packets_ = 0;
  std::int64_t dropped_packets_ = 0;
};

}  // namespace lte_relay::l2
