#include "app/runtime/interrupt.hpp"

#include <poll.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <thread>
#include <utility>  // Asio 1.74 needs it first.

#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>

namespace lte_relay::runtime {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr int status_of(int signal) { return 128 + signal; }

// Asio's handlers would let a signal end a write to a full pipe in the middle of a line.
void restart_calls_after(int signal) {
  struct sigaction action{};
  sigaction(signal, nullptr, &action);
  action.sa_flags |= SA_RESTART;
  sigaction(signal, &action, nullptr);
}

}  // namespace

bool output_closed() {
  pollfd output{.fd = STDOUT_FILENO};
  return poll(&output, 1, 0) > 0 && (output.revents & (POLLERR | POLLHUP)) != 0;
}

// It has a thread to itself, because the node's may be waiting for a radio.
struct Interrupt::Watcher {
  Watcher(Job its_job, std::stop_source stop) : job(its_job), source(std::move(stop)) {
    for (const int signal : {SIGINT, SIGTERM, SIGPIPE}) {
      signals.add(signal);
      restart_calls_after(signal);
    }
    await_signal();
    thread = std::jthread([this] { io.run(); });
  }

  void await_signal() {
    signals.async_wait([this](const boost::system::error_code& error, int signal) {
      if (error) return;
      if (signal != SIGPIPE || output_closed()) handle(signal);
      await_signal();
    });
  }

  // One Ctrl-C can arrive twice, as from `timeout`, which signals both its child and the group.
  void handle(int signal) {
    if (source.stop_requested()) {
      if (job == Job::computation && signal != SIGPIPE && Clock::now() > stopped_at + 1s) std::_Exit(status_of(signal));
      return;
    }
    first_signal = signal;
    stopped_at = Clock::now();
    source.request_stop();
    if (job != Job::radio) return;
    deadline.expires_after(1800ms);
    deadline.async_wait([](const boost::system::error_code& cancelled) {
      if (cancelled) return;
      std::fputs("error: the radio did not close in time\n", stderr);
      std::_Exit(1);
    });
  }

  Job job;
  std::stop_source source;
  std::atomic<int> first_signal = 0;
  Clock::time_point stopped_at;
  boost::asio::io_context io;
  boost::asio::signal_set signals{io};
  boost::asio::steady_timer deadline{io};
  std::jthread thread;
};

Interrupt::Interrupt(Job job) : watcher_(std::make_unique<Watcher>(job, source_)) {}

Interrupt::~Interrupt() {
  watcher_->io.stop();
  watcher_->thread.join();
}

void Interrupt::throw_if_stopped() const {
  if (source_.stop_requested()) throw Interrupted{status_of(watcher_->first_signal)};
}

}  // namespace lte_relay::runtime
