#include "upper/interworking/air_queue.hpp"

#include <algorithm>

#include "upper/interworking/proxy_end.hpp"

namespace lte_relay::interworking {

AirQueue::AirQueue(int prb)
    : lanes_{Lane{MessageRing(signalling_queue_bytes)}, Lane{MessageRing(data_queue_bytes(prb))}} {}

void AirQueue::push(const Message& sdu) {
  const bool has_channel = sdu.is_sdu() && sdu.kind != Message::Kind::ccch && !sdu.data.empty();
  if (!has_channel || !lane_of(sdu.kind).queue.push(sdu)) ++dropped_;
}

std::span<const Byte> AirQueue::Channel::next_sdu() const {
  const std::optional<Message> front = owner_->lane_of(kind_).queue.front();
  return front && front->kind == kind_ ? front->data : std::span<const Byte>{};
}

l2::BufferStatus AirQueue::Channel::buffer_status() const {
  const auto size = static_cast<int>(next_sdu().size());
  if (size == 0) return {};
  return {owner_->factor_ * owner_->lane_of(kind_).queue.bytes() + owner_->extra_sdus_ * size, size, size};
}

int AirQueue::Channel::write_pdu(std::span<Byte> room) {
  const std::span<const Byte> sdu = next_sdu();
  if (sdu.empty() || sdu.size() > room.size()) return 0;
  std::ranges::copy(sdu, room.begin());
  Lane& lane = owner_->lane_of(kind_);
  lane.queue.pop();
  lane.waited = 0;
  ++owner_->sent_;
  return static_cast<int>(sdu.size());
}

void AirQueue::tick() {
  for (Lane& lane : lanes_) {
    if (lane.too_large_for > 0) --lane.too_large_for;
    std::optional<Message> sdu = lane.queue.front();
    if (sdu && ++lane.waited > patience) {
      lane.too_large = sdu->data.size();
      lane.too_large_for = patience;
    }
    for (; sdu && lane.too_large_for > 0 && sdu->data.size() >= lane.too_large; sdu = lane.queue.front()) {
      lane.queue.pop();
      lane.waited = 0;
      ++dropped_;
    }
  }
}

void AirQueue::clear() {
  for (Lane& lane : lanes_) {
    lane.queue.clear();
    lane.waited = lane.too_large_for = 0;
  }
}

}  // namespace lte_relay::interworking
