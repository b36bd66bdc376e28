// Where the signalling of the `full` layer runs.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <thread>

#include "core/time.hpp"
#include "l3/nas/timer.hpp"

namespace lte_relay::full {

/// Runs a job that allocates on a thread of its own or, so that runs repeat, within poll(). Its time is the node's.
class SignallingThread {
 public:
  /// Does all that is due, `elapsed` after it last did.
  using Job = std::function<void(nas::Duration elapsed)>;

  SignallingThread(bool own_thread, Job job) : job_(std::move(job)) {
    if (!own_thread) return;
    thread_ = std::jthread([this](const std::stop_token& stop) {
      wakes_.wait(0);
      for (int seen = wakes_; !stop.stop_requested(); seen = wakes_) {
        run();
        wakes_.wait(seen);
      }
    });
  }

  ~SignallingThread() {
    thread_.request_stop();
    wake();
  }

  /// Once in every step. With a thread of its own it neither waits nor allocates.
  void poll(Ticks now, bool has_work) {
    const std::int64_t now_ms = now / subframe_duration;
    now_ms_ = now_ms;
    if (!thread_.joinable()) return run();
    if (!has_work && now_ms - woken_ms_ < timer_step_ms) return;
    woken_ms_ = now_ms;
    wake();
  }

  /// Whether the caller is within a job, on whichever thread. That tells what a node would do off its own thread.
  [[nodiscard]] static bool is_in_job() { return in_job; }

 private:
  static constexpr int timer_step_ms = 5;
  static inline constinit thread_local bool in_job = false;

  void wake() {
    ++wakes_;
    wakes_.notify_one();
  }

  void run() {
    const std::int64_t now_ms = now_ms_;
    const std::int64_t before_ms = run_ms_.value_or(now_ms);
    run_ms_ = std::max(now_ms, before_ms);
    in_job = true;
    job_(nas::Duration{*run_ms_ - before_ms});
    in_job = false;
  }

  Job job_;
  std::atomic<std::int64_t> now_ms_ = 0;
  std::atomic<int> wakes_ = 0;
  std::int64_t woken_ms_ = 0;
  std::optional<std::int64_t> run_ms_;
  std::jthread thread_;  // Last, so that it ends first.
};

}  // namespace lte_relay::full
