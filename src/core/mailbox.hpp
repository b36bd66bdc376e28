// One value that passes from one thread to another, without either waiting for the other.
#pragma once

#include <atomic>

namespace lte_relay {

/// The sender fills it only when the receiver has emptied it, so it pays for no more values than are looked at.
template <typename T>
class Mailbox {
 public:
  [[nodiscard]] bool is_empty() const { return !full_.load(std::memory_order_acquire); }

  /// For the sender: has `fill` write the value, if there is room. Returns whether there was.
  template <typename Fill>
  bool post(Fill fill) {
    if (!is_empty()) return false;
    fill(value_);
    full_.store(true, std::memory_order_release);
    return true;
  }

  /// For the receiver: shows the value to `take`, if there is one, and makes room for the next.
  template <typename Take>
  bool collect(Take take) {
    if (is_empty()) return false;
    take(value_);
    full_.store(false, std::memory_order_release);
    return true;
  }

 private:
  T value_{};
  std::atomic<bool> full_ = false;
};

}  // namespace lte_relay
