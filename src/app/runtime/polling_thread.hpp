// Work that must not be done on the sample path.
#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <thread>

namespace lte_relay::runtime {

/// A thread that does one thing again and again, with a pause between, so that nobody need wake it.
class PollingThread {
 public:
  PollingThread(std::chrono::microseconds pause, std::function<void()> work)
      : thread_([this, pause, work = std::move(work)](const std::stop_token& stop) {
          try {
            for (; !stop.stop_requested(); std::this_thread::sleep_for(pause)) work();
            work();
          } catch (...) {
            failure_ = std::current_exception();
            failed_ = true;
          }
        }) {}

  /// Throws what has ended the work, if anything has.
  void check() const {
    if (failed_) std::rethrow_exception(failure_);
  }

  /// Has the work done once more, and checks.
  void finish() {
    thread_ = {};
    check();
  }

 private:
  std::exception_ptr failure_;
  std::atomic<bool> failed_ = false;
  std::jthread thread_;
};

}  // namespace lte_relay::runtime
