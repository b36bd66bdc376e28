#include "stand_in/crossing.hpp"

namespace lte_relay::stand_in {

void Crossing::Near::poll(Ticks /*now*/, node::PacketInlet& inlet) {
  int bytes = 0;
  crossing.down_.consume_all([&](const Packet& packet) {
    inlet.offer(as_span(packet));
    bytes += static_cast<int>(packet.size());
  });
  crossing.has_room_ = inlet.has_room(crossing.relay_);
  crossing.level_ = inlet.queue_level(crossing.relay_);
  crossing.down_bytes_ -= bytes;
}

void Crossing::Near::deliver(std::span<const Byte> packet) {
  if (packet.size() <= node::max_packet_bytes) crossing.up_.push({packet.begin(), packet.end()});
}

void Crossing::Far::poll(Ticks now, node::PacketInlet& /*inlet*/) {
  crossing.up_.consume_all([&](const Packet& packet) { deliver(as_span(packet)); });
  end.poll(now, *this);
}

std::span<const node::Address> Crossing::Far::destinations() const {
  return {&crossing.relay_, crossing.has_room_ ? 1U : 0U};
}

double Crossing::Far::queue_level(node::Address /*destination*/) const {
  return crossing.level_ + static_cast<double>(crossing.down_bytes_) / crossing.queue_bytes_;
}

void Crossing::Far::offer(std::span<const Byte> packet) {
  if (crossing.down_.push({packet.begin(), packet.end()})) crossing.down_bytes_ += static_cast<int>(packet.size());
}

}  // namespace lte_relay::stand_in
