#include "upper/full/uplink_packets.hpp"

#include <array>

namespace lte_relay::full {

bool UplinkPackets::has_room(Address /*destination*/) const {
  if (!pdn_) return false;
  if (bearers_.carries_data()) return bearers_.has_room(upper::max_packet_bytes);
  return waiting_.free_bytes() >= upper::max_packet_bytes + MessageQueue::overhead_bytes;
}

// While idle, one packet is enough to ask for a connection.
bool UplinkPackets::wants_more(Address address) const {
  return pdn_ && (bearers_.carries_data() ? bearers_.wants_more(address) : waiting_packets_ == 0);
}

void UplinkPackets::offer(std::span<const Byte> packet) {
  bool is_taken = false;
  if (bearers_.carries_data()) {
    is_taken = send(packet);
  } else if (pdn_ && upper::route_of(packet) && packet.size() <= pdcp::max_sdu_bytes && waiting_.push(packet)) {
    is_taken = true;
    ++waiting_packets_;
  }
  if (!is_taken) ++dropped_packets_;
}

void UplinkPackets::flush() {
  if (pdn_ && !bearers_.carries_data()) return;
  for (; waiting_packets_ > 0; --waiting_packets_) {
    std::array<Byte, pdcp::max_sdu_bytes> room;
    if (!send(*waiting_.pop(room))) ++dropped_packets_;
  }
}

bool UplinkPackets::send(std::span<const Byte> packet) {
  const std::optional<int> eps_bearer =
      pdn_ && upper::route_of(packet) ? pdn_->classifier.bearer_for(packet) : std::nullopt;
  pdcp::DataBearer* const bearer = eps_bearer ? bearers_.find(*eps_bearer) : nullptr;
  return bearer != nullptr && bearer->send(packet);
}

}  // namespace lte_relay::full
