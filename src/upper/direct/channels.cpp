#include "upper/direct/channels.hpp"

#include <algorithm>

namespace lte_relay::direct {
namespace {

constexpr int subheader_bytes = 2;
constexpr int message_bytes = std::tuple_size_v<LinkMessage::Bytes>;

bool same_matter(const LinkMessage& a, const LinkMessage& b) {
  const auto is_route = [](const LinkMessage& m) { return m.kind >= LinkMessage::Kind::route_open; };
  return is_route(a) && is_route(b) ? a.value == b.value : a.kind == b.kind;
}

int copy_to(std::span<Byte> room, std::span<const Byte> pdu) {
  std::ranges::copy(pdu, room.begin());
  return static_cast<int>(pdu.size());
}

// RLC takes SDUs that are longer than any packet of ours.
rlc::Sink within_limit(const PacketSink& deliver) {
  return [&deliver](std::span<const Byte> packet) {
    if (packet.size() <= upper::max_packet_bytes) deliver(packet);
  };
}

}  // namespace

l2::BufferStatus SignallingChannel::buffer_status() const {
  const auto bytes = static_cast<int>(pdu_.size());
  return {bytes, bytes, bytes};
}

int SignallingChannel::write_pdu(std::span<Byte> room) {
  if (pdu_.empty() || pdu_.size() > room.size()) return 0;
  ++pdus_sent_;
  return copy_to(room, std::exchange(pdu_, {}));
}

void SignallingChannel::receive_pdu(std::span<const Byte> pdu, Subframe /*subframe*/) {
  const std::span<const Byte> message = read_signalling_pdu(pdu);
  if (!message.empty()) received_.assign(message.begin(), message.end());
}

void MessageChannel::send(LinkMessage message) {
  const auto older = std::ranges::find_if(waiting_, [&](const LinkMessage& m) { return same_matter(m, message); });
  if (older == waiting_.end()) {
    waiting_.push_back(message);
  } else {
    *older = message;
  }
}

l2::BufferStatus MessageChannel::buffer_status() const {
  if (waiting_.empty()) return {};
  const int later_bytes = (subheader_bytes + message_bytes) * static_cast<int>(waiting_.size() - 1);
  return {message_bytes + later_bytes, message_bytes, message_bytes};
}

int MessageChannel::write_pdu(std::span<Byte> room) {
  if (waiting_.empty() || room.size() < message_bytes) return 0;
  const LinkMessage::Bytes bytes = waiting_.front().bytes();
  waiting_.erase(waiting_.begin());
  return copy_to(room, bytes);
}

void MessageChannel::receive_pdu(std::span<const Byte> pdu, Subframe /*subframe*/) {
  const std::optional<LinkMessage> message = LinkMessage::read(pdu);
  if (message && received_.size() < Received::static_capacity) received_.push_back(*message);
}

l2::BufferStatus PacketChannel::buffer_status() const {
  return {is_held_ ? 0 : transmitter_.pending_bytes() + queues_.ready_bytes()};
}

int PacketChannel::write_pdu(std::span<Byte> room) {
  if (is_held_) return 0;
  return transmitter_.write_pdu(room, [this] { return std::span(packet_).first(queues_.pop(packet_)); });
}

void PacketChannel::receive_pdu(std::span<const Byte> pdu, Subframe subframe) {
  receiver_.receive(pdu, subframe, within_limit(deliver_));
}

void PacketChannel::tick(Subframe now) {
  queues_.tick();
  receiver_.tick(now, within_limit(deliver_));
}

int Channels::least_downlink_bytes() const {
  int bytes = 0;
  for (const l2::BufferStatus& status : {rrc.buffer_status(), messages.buffer_status()}) {
    if (status.bytes > 0) bytes += subheader_bytes + status.least_pdu_bytes;
  }
  return bytes;
}

}  // namespace lte_relay::direct
