// A queue between two threads whose items stay where they are, so that the receiver frees nothing.
#pragma once

#include <atomic>
#include <cstddef>
#include <vector>

namespace lte_relay::full {

/// Lock-free between one sender and one receiver. What the receiver leaves in an item, the sender destroys.
template <typename Item>
class SlotRing {
 public:
  explicit SlotRing(std::size_t capacity) : slots_(capacity) {}

  /// For the sender.
  [[nodiscard]] std::size_t room() const {
    return slots_.size() - (posted_.load(std::memory_order_relaxed) - taken_.load(std::memory_order_acquire));
  }

  /// For the sender: has `fill` overwrite the next item, if there is room. Returns whether there was.
  template <typename Fill>
  bool post(Fill fill) {
    if (room() == 0) return false;
    const std::size_t posted = posted_.load(std::memory_order_relaxed);
    fill(slots_[posted % slots_.size()]);
    posted_.store(posted + 1, std::memory_order_release);
    return true;
  }

  /// For the receiver: shows the oldest item to `take`, if there is one.
  template <typename Take>
  bool collect(Take take) {
    const std::size_t taken = taken_.load(std::memory_order_relaxed);
    if (taken == posted_.load(std::memory_order_acquire)) return false;
    take(slots_[taken % slots_.size()]);
    taken_.store(taken + 1, std::memory_order_release);
    return true;
  }

 private:
  std::vector<Item> slots_;
  std::atomic<std::size_t> posted_ = 0;
  std::atomic<std::size_t> taken_ = 0;
};

}  // namespace lte_relay::full
