// Joins a donor's packets to an end that is stepped in another time, and maybe on another thread.
#pragma once

#include <atomic>
#include <boost/lockfree/spsc_queue.hpp>

#include "core/containers.hpp"
#include "upper/packets.hpp"

namespace lte_relay::interworking {

/// Neither side waits for the other, locks or allocates. A packet that finds the way full is lost.
class PacketBridge {
 public:
  /// `far_end` outlives this, and sends only to `relay`, whose queue in the donor holds `queue_bytes`.
  PacketBridge(upper::PacketEnd& far_end, Address relay, int queue_bytes)
      : near_(*this), far_(*this, far_end), relay_(relay), queue_bytes_(queue_bytes) {}

  /// For the donor.
  [[nodiscard]] upper::PacketEnd& near_end() { return near_; }

  /// In each step of the node that the far end is to run in.
  void poll_far_end(Ticks now);

 private:
  using Packet = BoundedVector<Byte, upper::max_packet_bytes>;
  using Way = boost::lockfree::spsc_queue<Packet>;
  static constexpr int way_packets = 1024;

  struct Near final : upper::PacketEnd {
    explicit Near(PacketBridge& owner) : bridge(owner) {}
    void poll(Ticks now, upper::PacketInlet& inlet) override;
    void deliver(std::span<const Byte> packet) override;
    PacketBridge& bridge;
  };

  struct Far final : upper::PacketInlet {
    Far(PacketBridge& owner, upper::PacketEnd& served) : bridge(owner), end(served) {}
    [[nodiscard]] std::span<const Address> destinations() const override;
    [[nodiscard]] bool has_room(Address /*destination*/) const override { return bridge.has_room_; }
    [[nodiscard]] double queue_level(Address destination) const override;
    void offer(std::span<const Byte> packet) override;
    PacketBridge& bridge;
    upper::PacketEnd& end;
  };

  Near near_;
  Far far_;
  Address relay_;
  int queue_bytes_;
  Way down_{way_packets};
  Way up_{way_packets};
  std::atomic<int> down_bytes_ = 0;

  // What the donor last saw of its queue.
  std::atomic<bool> has_room_ = false;
  std::atomic<double> level_ = 0;
};

}  // namespace lte_relay::interworking
