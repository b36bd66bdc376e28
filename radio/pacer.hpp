#pragma once

#include <algorithm>
#include <chrono>
#include <thread>

namespace lte_relay::radio {

/// Keeps a stream in lock-step from outrunning the wall clock, which people and other programs go by.
class Pacer {
 public:
  /// Accounts for this much air time. Time lost to a stall is not made up.
  void pass(double seconds) {
    constexpr std::chrono::milliseconds slack{20};
    due_ = std::max(due_, Clock::now() - slack) +
           std::chrono::round<Clock::duration>(std::chrono::duration<double>(std::min(seconds, 0.1)));
    std::this_thread::sleep_until(due_);
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point due_;
};

}  // namespace lte_relay::radio
