#include "core/message_queue.hpp"

#include <array>
#include <boost/lockfree/spsc_queue.hpp>
#include <cassert>

namespace lte_relay {

struct MessageQueue::Ring {
  explicit Ring(int capacity) : bytes(capacity) {}

  boost::lockfree::spsc_queue<Byte> bytes;  // Each message follows its length.
  std::optional<std::size_t> awaited;       // A length that was popped while its message was still being pushed.
};

MessageQueue::MessageQueue(int capacity_bytes) : ring_(std::make_unique<Ring>(capacity_bytes)) {}
MessageQueue::MessageQueue(MessageQueue&&) noexcept = default;
MessageQueue& MessageQueue::operator=(MessageQueue&&) noexcept = default;
MessageQueue::~MessageQueue() = default;

int MessageQueue::free_bytes() const { return static_cast<int>(ring_->bytes.write_available()); }

bool MessageQueue::push(std::span<const std::span<const Byte>> parts) {
  std::size_t size = 0;
  for (const std::span<const Byte> part : parts) size += part.size();
  if (size > max_message_bytes || size + overhead_bytes > ring_->bytes.write_available()) return false;
  const std::array<Byte, overhead_bytes> length = {static_cast<Byte>(size >> 8), static_cast<Byte>(size)};
  ring_->bytes.push(length.data(), length.size());
  for (const std::span<const Byte> part : parts) {
    if (!part.empty()) ring_->bytes.push(part.data(), part.size());
  }
  return true;
}

std::optional<std::span<Byte>> MessageQueue::pop(std::span<Byte> room) {
  auto& [bytes, awaited] = *ring_;
  if (std::array<Byte, overhead_bytes> length{}; !awaited && bytes.pop(length.data(), length.size()) > 0) {
    awaited = length[0] << 8 | length[1];
  }
  if (!awaited || bytes.read_available() < *awaited) return std::nullopt;
  assert(*awaited <= room.size());
  const std::span<Byte> message = room.first(*awaited);
  if (!message.empty()) bytes.pop(message.data(), message.size());
  awaited.reset();
  return message;
}

}  // namespace lte_relay
