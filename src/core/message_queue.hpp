// A bounded queue of byte strings.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "core/types.hpp"

namespace lte_relay {

/// Lock-free between one thread that pushes and one that pops. Only the constructor allocates.
class MessageQueue {
 public:
  static constexpr int max_message_bytes = 65'535;
  static constexpr int overhead_bytes = 2;  ///< What each message takes beside its own bytes.

  explicit MessageQueue(int capacity_bytes);
  MessageQueue(MessageQueue&&) noexcept;
  MessageQueue& operator=(MessageQueue&&) noexcept;
  ~MessageQueue();

  /// As the pushing thread sees it.
  [[nodiscard]] int free_bytes() const;

  /// Adds the parts as one message. False if that does not fit.
  [[nodiscard]] bool push(std::span<const std::span<const Byte>> parts);
  [[nodiscard]] bool push(std::span<const Byte> message) { return push({&message, 1}); }

  /// Moves the oldest message to the start of `room`, which must hold any that is pushed.
  std::optional<std::span<Byte>> pop(std::span<Byte> room);

 private:
  struct Ring;
  std::unique_ptr<Ring> ring_;
};

}  // namespace lte_relay
