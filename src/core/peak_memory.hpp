// The most resident memory that this process has had.
#pragma once

#include <cstdint>

namespace lte_relay {

/// Gives back what has been freed, and starts the peak afresh.
void forget_peak_memory();

[[nodiscard]] std::int64_t peak_resident_bytes();

}  // namespace lte_relay
