#include "lab/traffic/checked_traffic.hpp"

#include <algorithm>
#include <array>
#include <boost/endian/conversion.hpp>
#include <cmath>

#include "l2/common/flow.hpp"

namespace lte_relay::traffic {
namespace {

namespace endian = boost::endian;

constexpr int ip_header_bytes = 20;
constexpr int number_at = ip_header_bytes;
constexpr int payload_at = number_at + 4;
static_assert(payload_at == smallest_packet_bytes);

using PacketBuffer = std::array<Byte, upper::max_packet_bytes>;

// SplitMix64.
std::uint64_t next_random(std::uint64_t& state) {
  std::uint64_t z = state += 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return z ^ z >> 31;
}

std::uint16_t header_checksum(const PacketBuffer& packet) {
  std::uint32_t sum = 0;
  for (int i = 0; i < ip_header_bytes; i += 2) sum += endian::load_big_u16(&packet[i]);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return ~sum;
}

std::span<const Byte> make_packet(upper::PacketRoute route, std::uint32_t number, const Load& load,
                                  PacketBuffer& packet) {
  std::uint64_t state = std::uint64_t{route.source.value} << 32 | route.destination.value;
  state = next_random(state) + number;
  const std::size_t size =
      load.least_packet_bytes + next_random(state) % (load.largest_packet_bytes + 1 - load.least_packet_bytes);

  std::fill_n(packet.begin(), payload_at, 0);
  packet[0] = 0x45;  // IPv4, no options.
  endian::store_big_u16(&packet[2], size);
  packet[8] = 64;                   // Time to live.
  packet[9] = l2::own_ip_protocol;  // In UDP, Wireshark would take some payloads for a malformed protocol.
  endian::store_big_u32(&packet[12], route.source.value);
  endian::store_big_u32(&packet[16], route.destination.value);
  endian::store_big_u16(&packet[10], header_checksum(packet));
  endian::store_big_u32(&packet[number_at], number);
  for (std::size_t i = payload_at; i < size; i += 8) endian::store_big_u64(&packet[i], next_random(state));
  return {packet.data(), size};
}

}  // namespace

FlowCounters& FlowCounters::operator+=(const FlowCounters& other) {
  delivered_bytes += other.delivered_bytes;
  delivered_packets += other.delivered_packets;
  corrupt_packets += other.corrupt_packets;
  lost_packets += other.lost_packets;
  return *this;
}

FlowCounters& FlowCounters::operator-=(const FlowCounters& other) {
  return *this += {-other.delivered_bytes, -other.delivered_packets, -other.corrupt_packets, -other.lost_packets};
}

CheckedTraffic::CheckedTraffic(Address own, const Load& load, std::vector<Address> only, TrafficObserver observer)
    : own_(own), load_(load), only_(std::move(only)), observer_(std::move(observer)) {}

void CheckedTraffic::poll(Ticks now, upper::PacketInlet& inlet) {
  const double elapsed_s = std::clamp(to_seconds(now - last_poll_.value_or(now)), 0.0, 0.01);
  last_poll_ = now;
  for (const Address destination : inlet.destinations()) {
    if (!only_.empty() && std::ranges::find(only_, destination) == only_.end()) continue;
    const std::optional<double> mbps = load_.mbps;
    if (mbps && *mbps > 0 && load_.burst_bytes) {
      send_bursts(destination, elapsed_s, *mbps, *load_.burst_bytes, inlet);
      continue;
    }
    Peer& peer = peers_[destination];
    if (mbps) peer.credit_bytes = std::min(peer.credit_bytes, 0.0) + *mbps * 1e6 / 8 * elapsed_s;
    while (mbps ? peer.credit_bytes > 0 && inlet.has_room(destination) : inlet.wants_more(destination)) {
      peer.credit_bytes -= send(destination, peer, inlet);
    }
  }
}

// Only the oldest unfinished burst is kept: the next is drawn when that has gone, however long ago it then came.
// What a burst's last packet has too much comes off the next, so the mean rate is exact.
void CheckedTraffic::send_bursts(Address destination, double elapsed_s, double mbps, int burst_bytes,
                                 upper::PacketInlet& inlet) {
  Peer& peer = peers_[destination];
  if (!peer.random) {
    std::uint64_t state = load_.seed;
    peer.random = next_random(state) ^ (std::uint64_t{own_.value} << 32 | destination.value);
  }
  peer.burst_age_s += elapsed_s;
  while (peer.burst_age_s >= 0) {
    if (peer.credit_bytes <= 0) {
      const double uniform = static_cast<double>((next_random(*peer.random) >> 11) + 1) * 0x1p-53;
      peer.burst_age_s += std::log(uniform) * 8e-6 * burst_bytes / mbps;
      peer.credit_bytes += burst_bytes;
    } else if (inlet.has_room(destination)) {
      peer.credit_bytes -= send(destination, peer, inlet);
    } else {
      break;
    }
  }
}

int CheckedTraffic::send(Address destination, Peer& peer, upper::PacketInlet& inlet) {
  PacketBuffer buffer;
  const auto packet = make_packet({own_, destination}, peer.next_sent, load_, buffer);
  if (observer_.sent) observer_.sent({own_, destination}, peer.next_sent, std::ssize(packet), peer.burst_age_s);
  ++peer.next_sent;
  inlet.offer(packet);
  return static_cast<int>(packet.size());
}

void CheckedTraffic::deliver(std::span<const Byte> packet) {
  const auto route = upper::route_of(packet);
  if (!route || packet.size() < payload_at) {
    ++unattributed_;
    return;
  }
  const std::uint32_t number = endian::load_big_u32(&packet[number_at]);
  PacketBuffer buffer;
  if (!std::ranges::equal(packet, make_packet({route->source, own_}, number, load_, buffer))) {
    const auto known = peers_.find(route->source);
    ++(known == peers_.end() ? unattributed_ : known->second.received.corrupt_packets);
    return;
  }
  // A sender that was restarted counts from 0 again.
  Peer& peer = peers_[route->source];
  const auto gap = number == 0 ? 0 : static_cast<std::int32_t>(number - peer.next_expected.value_or(number));
  peer.next_expected = number + 1;
  if (gap < 0) {
    ++peer.received.corrupt_packets;
    return;
  }
  peer.received += {.delivered_bytes = std::ssize(packet), .delivered_packets = 1, .lost_packets = gap};
  if (observer_.arrived) observer_.arrived({route->source, own_}, number);
}

FlowCounters CheckedTraffic::received() const {
  FlowCounters total{.corrupt_packets = unattributed_};
  for (const auto& [address, peer] : peers_) total += peer.received;
  return total;
}

FlowCounters CheckedTraffic::received_from(Address source) const {
  const auto peer = peers_.find(source);
  return peer == peers_.end() ? FlowCounters{} : peer->second.received;
}

}  // namespace lte_relay::traffic
