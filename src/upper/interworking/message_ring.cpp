#include "upper/interworking/message_ring.hpp"

#include <algorithm>
#include <boost/endian/conversion.hpp>

namespace lte_relay::interworking {

bool MessageRing::push(const Message& message) {
  if (message.data.size() > max_message_bytes) return false;
  const int size = overhead_bytes + static_cast<int>(message.data.size());
  if (tail_ + size > (wrap_ ? head_ : std::ssize(ring_))) {
    if (wrap_ || size > head_) return false;
    wrap_ = tail_;
    tail_ = 0;
  }
  boost::endian::store_big_u16(&ring_[tail_], message.data.size());
  ring_[tail_ + 2] = static_cast<Byte>(message.kind);
  ring_[tail_ + 3] = message.ue;
  std::ranges::copy(message.data, ring_.begin() + tail_ + overhead_bytes);
  tail_ += size;
  bytes_ += size;
  return true;
}

std::optional<Message> MessageRing::front() const {
  if (bytes_ == 0) return std::nullopt;
  const std::span<const Byte> stored = std::span(ring_).subspan(head_);
  return Message{Message::Kind{stored[2]}, stored[3],
                 stored.subspan(overhead_bytes, boost::endian::load_big_u16(stored.data()))};
}

void MessageRing::pop() {
  const int size = overhead_bytes + static_cast<int>(front()->data.size());
  head_ += size;
  bytes_ -= size;
  if (bytes_ == 0) return clear();
  if (head_ != wrap_) return;
  head_ = 0;
  wrap_.reset();
}

void MessageRing::clear() {
  head_ = tail_ = bytes_ = 0;
  wrap_.reset();
}

}  // namespace lte_relay::interworking
