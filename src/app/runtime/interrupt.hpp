// Ending a job in good order, on Ctrl-C or when nobody reads its output any more.
#pragma once

#include <memory>
#include <stop_token>

namespace lte_relay::runtime {

/// Whether standard output is a pipe whose reader has gone.
[[nodiscard]] bool output_closed();

/// While it lives, SIGINT and SIGTERM request a stop, and so does a write to a closed standard output. A write to any
/// other closed pipe just fails.
class Interrupt {
 public:
  enum class Job {
    /// If it still lives 1.8 s after the request, as when a driver's call does not return, the process ends with
    /// status 1.
    radio,
    /// It takes the time that it needs to finish its files, unless Ctrl-C comes again a second or more later.
    computation,
  };

  explicit Interrupt(Job job = Job::radio);
  Interrupt(const Interrupt&) = delete;
  Interrupt& operator=(const Interrupt&) = delete;
  ~Interrupt();

  [[nodiscard]] std::stop_token token() const { return source_.get_token(); }

  /// For a job that has an end, once its results so far are out: throws Interrupted if a stop was requested.
  void throw_if_stopped() const;

 private:
  struct Watcher;

  std::stop_source source_;
  std::unique_ptr<Watcher> watcher_;
};

/// A job ended early at the user's wish. It is no error, and has no message.
struct Interrupted {
  int status = 0;  ///< For the process to end with: 128 and the signal's number, as a shell would give.
};

}  // namespace lte_relay::runtime
