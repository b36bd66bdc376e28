#include "upper/interworking/packet_bridge.hpp"

namespace lte_relay::interworking {

void PacketBridge::Near::poll(Ticks /*now*/, upper::PacketInlet& inlet) {
  int bytes = 0;
  crossing.down_.consume_all([&](const Packet& packet) {
    inlet.offer(as_span(packet));
    bytes += static_cast<int>(packet.size());
  });
  crossing.has_room_ = inlet.has_room(crossing.relay_);
  crossing.level_ = inlet.queue_level(crossing.relay_);
  crossing.down_bytes_ -= bytes;
}

void PacketBridge::Near::deliver(std::span<const Byte> packet) {
  if (packet.size() <= upper::max_packet_bytes) crossing.up_.push({packet.begin(), packet.end()});
}

void PacketBridge::Far::poll(Ticks now, upper::PacketInlet& /*inlet*/) {
  crossing.up_.consume_all([&](const Packet& packet) { deliver(as_span(packet)); });
  end.poll(now, *this);
}

std::span<const Address> PacketBridge::Far::destinations() const {
  return {&crossing.relay_, crossing.has_room_ ? 1U : 0U};
}

double PacketBridge::Far::queue_level(Address /*destination*/) const {
  return crossing.level_ + static_cast<double>(crossing.down_bytes_) / crossing.queue_bytes_;
}

void PacketBridge::Far::offer(std::span<const Byte> packet) {
  if (crossing.down_.push({packet.begin(), packet.end()})) crossing.down_bytes_ += static_cast<int>(packet.size());
}

}  // namespace lte_relay::interworking
