// A bounded queue of messages, each of which lies in one piece.
#pragma once

#include <optional>
#include <vector>

#include "upper/interworking/message.hpp"

namespace lte_relay::interworking {

class MessageRing {
 public:
  /// What a message takes beyond its data. That is also more than its MAC subheader.
  static constexpr int overhead_bytes = 4;

  explicit MessageRing(int capacity_bytes) : ring_(capacity_bytes) {}

  [[nodiscard]] int bytes() const { return bytes_; }

  /// False if there is no room.
  [[nodiscard]] bool push(const Message& message);

  /// Its data holds until the next push(), even after pop().
  [[nodiscard]] std::optional<Message> front() const;
  void pop();
  void clear();

 private:
  std::vector<Byte> ring_;
  int head_ = 0;
  int tail_ = 0;
  std::optional<int> wrap_;  // While the tail has gone back to the start: where the older messages end.
  int bytes_ = 0;
};

}  // namespace lte_relay::interworking
