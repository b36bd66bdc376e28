#include "l3/epc/gateway.hpp"

#include <algorithm>
#include <numeric>

namespace lte_relay::epc {
namespace {

constexpr int held_bytes = 256 << 10;

}  // namespace

Gateway::Gateway(Address own, Address donor, std::span<const Address> addresses, Client& client)
    : own_(own),
      donor_(donor),
      client_(client),
      addresses_(addresses.begin(), addresses.end()),
      by_address_(addresses.size()),
      bearers_(addresses.size()),
      held_(held_bytes) {
  host_.set_address(own);
  std::iota(by_address_.begin(), by_address_.end(), 0);
  std::ranges::sort(by_address_, {}, [&](int subscriber) { return addresses_[subscriber]; });
}

std::optional<int> Gateway::subscriber_at(Address address) const {
  const auto found = std::ranges::lower_bound(by_address_, address, {}, [&](int each) { return addresses_[each]; });
  return found != by_address_.end() && addresses_[*found] == address ? std::optional(*found) : std::nullopt;
}

const Gateway::Bearer* Gateway::find(Address address) const {
  const std::optional<int> subscriber = subscriber_at(address);
  return subscriber && bearers_[*subscriber].session.state != Session::State::detached ? &bearers_[*subscriber]
                                                                                       : nullptr;
}

bool Gateway::can_hold(const Bearer& bearer) const {
  return bearer.held_packets < max_held_packets &&
         held_.free_bytes() >= s1::max_datagram_bytes + MessageQueue::overhead_bytes;
}

void Gateway::apply(const SessionChange& change) {
  Bearer& bearer = bearers_[change.subscriber];
  bearer.session = change.session;
  if (bearer.held_packets == 0) return;
  const bool discards = change.paging_failed || change.session.state == Session::State::detached;
  if (discards || change.session.downlink.teid != 0) return release_held(change.subscriber, discards);
  client_.notify_mme({Notification::Kind::downlink_data, change.subscriber});
}

// The others' packets go round the queue once, and keep their order.
void Gateway::release_held(int subscriber, bool discards) {
  s1::DatagramBuffer room;
  for (int left = held_packets_; left > 0; --left) {
    const std::span<const Byte> packet = *held_.pop(room);
    if (s1::read_ipv4(packet)->destination != addresses_[subscriber] && held_.push(packet)) continue;
    --held_packets_;
    if (discards) {
      ++dropped_packets_;
    } else {
      host_.send(bearers_[subscriber].session.downlink, packet);
    }
  }
  bearers_[subscriber].held_packets = 0;
}

void Gateway::from_outside(std::span<const Byte> packet) {
  const std::optional<s1::Ipv4Packet> ip = s1::read_ipv4(packet);
  const std::optional<int> subscriber = ip ? subscriber_at(ip->destination) : std::nullopt;
  if (!subscriber) {
    ++dropped_packets_;
    return;
  }
  send_down(*subscriber, packet);
}

void Gateway::send_down(int subscriber, std::span<const Byte> packet) {
  Bearer& bearer = bearers_[subscriber];
  if (bearer.session.downlink.teid != 0) return host_.send(bearer.session.downlink, packet);
  if (bearer.session.state == Session::State::detached || packet.size() > s1::max_datagram_bytes || !can_hold(bearer) ||
      !held_.push(packet)) {
    ++dropped_packets_;
    return;
  }
  ++held_packets_;
  if (bearer.held_packets++ == 0) client_.notify_mme({Notification::Kind::downlink_data, subscriber});
}

void Gateway::transmit(std::span<const Byte> packet) {
  const std::optional<s1::Ipv4Packet> ip = s1::read_ipv4(packet);
  if (ip && ip->destination == donor_) return client_.to_donor(packet);
  // Only a relay on the donor's own cell is an eNB, so no tunnel leads into itself.
  const Bearer* relay = ip ? find(ip->destination) : nullptr;
  if (relay != nullptr && relay->session.is_relay) return from_outside(packet);
  ++dropped_packets_;
}

bool Gateway::receive_tunnelled(Address sender, s1::Teid teid, std::span<const Byte> packet) {
  const std::size_t subscriber = teid - uplink_teid(0);
  if (subscriber >= bearers_.size()) return false;
  const Session& session = bearers_[subscriber].session;
  if (session.state == Session::State::detached || session.downlink.address != sender) return false;

  const std::optional<s1::Ipv4Packet> ip = s1::read_ipv4(packet);
  if (!ip || ip->source != addresses_[subscriber]) {
    ++dropped_packets_;
  } else if (const std::optional<int> neighbour = subscriber_at(ip->destination)) {
    send_down(*neighbour, packet);
  } else if (!session.is_relay || ip->destination != own_ || !host_.receive(packet)) {
    client_.to_outside(packet);
  }
  return true;
}

void Gateway::receive_error_indication(s1::Tunnel unknown) {
  const auto lost = std::ranges::find(bearers_, unknown, [](const Bearer& bearer) { return bearer.session.downlink; });
  if (lost == bearers_.end() || unknown.teid == 0) return;
  client_.notify_mme({Notification::Kind::tunnel_lost, static_cast<int>(lost - bearers_.begin()), unknown});
}

}  // namespace lte_relay::epc
