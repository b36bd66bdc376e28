#include "runtime/interrupt.hpp"

#include <csignal>
#include <cstdio>
#include <thread>
#include <utility>  // Asio 1.74 needs it first.

#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>

namespace lte_relay::runtime {

// It has a thread to itself, because the node's may be waiting for a radio.
struct Interrupt::Watcher {
  boost::asio::io_context io;
  boost::asio::signal_set signals{io, SIGINT, SIGTERM};
  boost::asio::steady_timer deadline{io};
  std::jthread thread;
};

Interrupt::Interrupt() : watcher_(std::make_unique<Watcher>()) {
  watcher_->signals.async_wait([this](const boost::system::error_code& error, int /*signal*/) {
    if (error) return;
    source_.request_stop();
    watcher_->deadline.expires_after(std::chrono::milliseconds(1800));
    watcher_->deadline.async_wait([](const boost::system::error_code& cancelled) {
      if (cancelled) return;
      std::fputs("error: the radio did not close in time\n", stderr);
      std::_Exit(1);
    });
  });
  watcher_->thread = std::jthread([&io = watcher_->io] { io.run(); });
}

Interrupt::~Interrupt() {
  watcher_->io.stop();
  watcher_->thread.join();
}

}  // namespace lte_relay::runtime
