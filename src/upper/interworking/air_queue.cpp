#include "upper/interworking/air_queue.hpp"

#include "upper/interworking/proxy_end.hpp"

namespace lte_relay::interworking {

AirQueue::AirQueue(int prb)
    : lanes_{Lane{MessageRing(signalling_queue_bytes)}, Lane{MessageRing(data_queue_bytes(prb))}} {}

int AirQueue::next_bytes() const {
  for (const Lane& lane : lanes_) {
    if (const std::optional<Message> sdu = lane.queue.front()) return static_cast<int>(sdu->data.size());
  }
  return 0;
}

void AirQueue::push(const Message& sdu) {
  if (!lanes_[sdu.is_data() ? 1 : 0].queue.push(sdu)) ++dropped_;
}

bool AirQueue::fill(mac::PduWriter& pdu) {
  const int before = bytes();
  for (Lane& lane : lanes_) {
    for (auto sdu = lane.queue.front(); sdu && pdu.add(static_cast<int>(sdu->kind), sdu->data);
         sdu = lane.queue.front()) {
      lane.queue.pop();
      lane.waited = 0;
    }
  }
  return bytes() < before;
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
