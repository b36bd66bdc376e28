#pragma once

#include <optional>
#include <vector>

namespace lte_relay {

/// The threads that share a node's subframes. The first is the one that steps it.
struct ThreadSettings {
  std::optional<int> workers;
  std::vector<int> cpus;        ///< They are pinned to these in turn. Empty leaves them free.
  std::optional<int> priority;  ///< Under SCHED_FIFO.
};

}  // namespace lte_relay
