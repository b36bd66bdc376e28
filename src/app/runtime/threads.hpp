// Where and how urgently a node's threads run, and how well the host wakes them.
#pragma once

#include <memory>
#include <thread>

#include "core/histogram.hpp"
#include "core/workers.hpp"
#include "settings/threads.hpp"

namespace lte_relay::runtime {

/// Throws radio::SettingError for a CPU that this process may not use.
void check_cpus(const ThreadSettings& settings);

/// Whether the host grants this priority under SCHED_FIFO.
[[nodiscard]] bool may_have_priority(int priority);

/// Starts a node's workers and places them, with the caller's thread as the first. Threads that the caller starts later
/// inherit its place. Priority is only for the wall clock; if it is refused, this warns and goes on.
[[nodiscard]] std::unique_ptr<Workers> start_workers(const ThreadSettings& settings, bool on_wall_clock);

/// A thread that only sleeps, a millisecond at a time, and notes how late it wakes.
class WakeUpProbe {
 public:
  explicit WakeUpProbe(std::optional<int> priority = {});

  /// Ends it, and gives the latencies in microseconds. Each millisecond counts, even one that it slept through.
  const Histogram& stop();

 private:
  Histogram latencies_us_;
  std::jthread thread_;
};

}  // namespace lte_relay::runtime
