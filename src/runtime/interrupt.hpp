#pragma once

#include <memory>
#include <stop_token>

namespace lte_relay::runtime {

/// While it lives, SIGINT and SIGTERM request a stop. If it still lives 1.8 s later, as when a driver's call does not
/// return, the process ends with status 1.
class Interrupt {
 public:
  Interrupt();
  Interrupt(const Interrupt&) = delete;
  Interrupt& operator=(const Interrupt&) = delete;
  ~Interrupt();

  [[nodiscard]] std::stop_token token() const { return source_.get_token(); }

 private:
  struct Watcher;

  std::stop_source source_;
  std::unique_ptr<Watcher> watcher_;
};

}  // namespace lte_relay::runtime
