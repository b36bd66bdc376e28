#include "upper/interworking/proxy_end.hpp"

namespace lte_relay::interworking {
namespace {

// In subframes.
constexpr int shortest_status_interval = 8;
constexpr int longest_status_interval = 100;

}  // namespace

void Outbox::send(const Message& message) {
  if (!(message.is_data() ? data_ : urgent_).push(message)) {
    ++dropped_;
  } else if (message.is_data()) {
    waiting_bytes_[message.ue] += static_cast<int>(message.data.size());
  }
}

std::optional<Message> Outbox::take(bool with_data) {
  MessageRing& queue = with_data && urgent_.bytes() == 0 ? data_ : urgent_;
  const std::optional<Message> message = queue.front();
  if (!message) return std::nullopt;
  queue.pop();
  if (message->is_data()) waiting_bytes_[message->ue] -= static_cast<int>(message->data.size());
  return message;
}

void StatusSender::tick(UeId ue, const Status& status, Subframe now, Outbox& outbox) {
  if (sent_at_ && now - *sent_at_ < (status == sent_ ? longest_status_interval : shortest_status_interval)) return;
  const Status::Bytes bytes = status.bytes();
  outbox.send({Message::Kind::status, ue, bytes});
  sent_ = status;
  sent_at_ = now;
}

}  // namespace lte_relay::interworking
