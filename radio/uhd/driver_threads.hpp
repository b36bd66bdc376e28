// The threads that UHD starts for itself. All of a B2xx's USB transfers complete on one, and it has no call to reach
// them.
#pragma once

#include <sys/types.h>

#include <vector>

namespace lte_relay::radio {

/// Linux's ids of this process's threads, in order.
[[nodiscard]] std::vector<pid_t> process_threads();

/// Those that have come since process_threads() gave `before`, but for the ones that write UHD's log.
[[nodiscard]] std::vector<pid_t> driver_threads_since(const std::vector<pid_t>& before);

}  // namespace lte_relay::radio
