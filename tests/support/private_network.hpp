// Keeps a test, and the programs that it starts, off the machine's network: UHD's discovery broadcasts.
#pragma once

#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <fstream>

namespace lte_relay::test {

/// Does what `unshare -n` does, or `unshare -rn` when not root, and brings the new loopback up. Call it before any
/// thread is started. False if the system allows neither.
[[nodiscard]] inline bool enter_private_network() {
  static const bool entered = [] {
    const auto user = geteuid();
    const auto group = getegid();
    if (unshare(CLONE_NEWNET) != 0) {
      if (unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) return false;
      std::ofstream("/proc/self/setgroups") << "deny";
      std::ofstream("/proc/self/uid_map") << "0 " << user << " 1";
      std::ofstream("/proc/self/gid_map") << "0 " << group << " 1";
    }
    ifreq loopback{.ifr_ifrn = {"lo"}};
    loopback.ifr_flags = IFF_UP;
    const int control = socket(AF_INET, SOCK_DGRAM, 0);
    const bool up = ioctl(control, SIOCSIFFLAGS, &loopback) == 0;
    close(control);
    return up;
  }();
  return entered;
}

}  // namespace lte_relay::test
