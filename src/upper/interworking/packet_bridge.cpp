#include "upper/interworking/packet_bridge.hpp"

namespace lte_relay::interworking {

void PacketBridge::Near::poll(Ticks /*now*/, upper::PacketInlet& inlet) {
  int bytes = 0;
  bridge.down_.consume_all([&](const Packet& packet) {
    inlet.offer(as_span(packet));
    bytes += static_cast<int>(packet.size());
  });
  bridge.has_room_ = inlet.has_room(bridge.relay_);
  bridge.level_ = inlet.queue_level(bridge.relay_);
  bridge.down_bytes_ -= bytes;
}

void PacketBridge::Near::deliver(std::span<const Byte> packet) {
  if (packet.size() <= upper::max_packet_bytes) bridge.up_.push({packet.begin(), packet.end()});
}

void PacketBridge::poll_far_end(Ticks now) {
  up_.consume_all([&](const Packet& packet) { far_.end.deliver(as_span(packet)); });
  far_.end.poll(now, far_);
}

std::span<const Address> PacketBridge::Far::destinations() const {
  return {&bridge.relay_, bridge.has_room_ ? 1U : 0U};
}

double PacketBridge::Far::queue_level(Address /*destination*/) const {
  return bridge.level_ + static_cast<double>(bridge.down_bytes_) / bridge.queue_bytes_;
}

void PacketBridge::Far::offer(std::span<const Byte> packet) {
  if (bridge.down_.push({packet.begin(), packet.end()})) bridge.down_bytes_ += static_cast<int>(packet.size());
}

}  // namespace lte_relay::interworking
