#pragma once

#include <atomic>
#include <cstdint>

namespace lte_relay::radio {

/// Wakes threads without a lock. It starts as zeros, and also works in memory that processes share.
///
/// A waiter takes rings(), looks for its work, and only then waits, so that it misses no ring.
class Doorbell {
 public:
  [[nodiscard]] std::uint32_t rings() const { return rings_; }
  void ring();

  /// Returns once it has rung more than `seen` times, or for no reason. False if the time ran out.
  bool wait(std::uint32_t seen, double timeout_s);

 private:
  std::atomic<std::uint32_t> rings_;
};

}  // namespace lte_relay::radio
