#include "radio/doorbell.hpp"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <ctime>

namespace lte_relay::radio {

void Doorbell::ring() {
  ++rings_;
  syscall(SYS_futex, &rings_, FUTEX_WAKE, INT_MAX);
}

bool Doorbell::wait(std::uint32_t seen, double timeout_s) {
  const auto whole = static_cast<std::time_t>(timeout_s);
  const timespec timeout{.tv_sec = whole, .tv_nsec = static_cast<long>(1e9 * (timeout_s - whole))};
  return syscall(SYS_futex, &rings_, FUTEX_WAIT, seen, &timeout) == 0 || errno != ETIMEDOUT;
}

}  // namespace lte_relay::radio
