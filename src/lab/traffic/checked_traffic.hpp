// A traffic source that checks what arrives.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "upper/packets.hpp"

namespace lte_relay::traffic {

struct FlowCounters {
  std::int64_t delivered_bytes = 0;
  std::int64_t delivered_packets = 0;
  std::int64_t corrupt_packets = 0;  ///< Changed, repeated or out of order.
  std::int64_t lost_packets = 0;     ///< Gaps in the sequence.

  FlowCounters& operator+=(const FlowCounters& other);
  FlowCounters& operator-=(const FlowCounters& other);
};

inline constexpr int smallest_packet_bytes = 24;  ///< An IP header and a number.
inline constexpr int usual_largest_packet_bytes = 1023;

/// What each destination is offered.
struct Load {
  std::optional<double> mbps;  ///< Absent: as much as it takes. A steady rate gives up what finds the queue full.

  /// With a rate: it comes in bursts of this size at random (Poisson) times, which wait for room in the queue.
  std::optional<int> burst_bytes;
  std::uint64_t seed = 1;

  /// The same at both ends. Sizes are drawn evenly between the two.
  int largest_packet_bytes = usual_largest_packet_bytes;
  int least_packet_bytes = smallest_packet_bytes;
};

/// Told of each good packet. `waited_s` is how long its burst has been kept from the queue.
struct TrafficObserver {
  std::function<void(upper::PacketRoute route, std::uint32_t number, int bytes, double waited_s)> sent;
  std::function<void(upper::PacketRoute route, std::uint32_t number)> arrived;
};

/// Sends IP packets whose length and content follow from their addresses and number, so that the other end, in any
/// process, can check every byte.
class CheckedTraffic final : public upper::PacketEnd {
 public:
  /// `only`, if not empty, limits who is offered the load.
  CheckedTraffic(Address own, const Load& load, std::vector<Address> only = {}, TrafficObserver observer = {});

  void poll(Ticks now, upper::PacketInlet& inlet) override;
  void deliver(std::span<const Byte> packet) override;
  void set_address(Address address, std::optional<int> /*mtu*/) override { own_ = address; }

  [[nodiscard]] FlowCounters received() const;
  [[nodiscard]] FlowCounters received_from(Address source) const;

 private:
  struct Peer {
    std::uint32_t next_sent = 0;
    std::optional<std::uint32_t> next_expected;
    double credit_bytes = 0;
    std::optional<std::uint64_t> random;  // For the gaps between bursts.
    double burst_age_s = 0;               // Negative until it comes.
    FlowCounters received;
  };

  int send(Address destination, Peer& peer, upper::PacketInlet& inlet);
  void send_bursts(Address destination, double elapsed_s, double mbps, int burst_bytes, upper::PacketInlet& inlet);

  Address own_;
  Load load_;
  std::vector<Address> only_;
  TrafficObserver observer_;
  std::map<Address, Peer> peers_;
  std::int64_t unattributed_ = 0;  // Corrupt packets from no known peer.
  std::optional<Ticks> last_poll_;
};

}  // namespace lte_relay::traffic
