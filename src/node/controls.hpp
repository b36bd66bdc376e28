// How a running node is changed from another thread.
#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "core/mailbox.hpp"
#include "settings/network.hpp"

namespace lte_relay::node {

struct Controls {
  /// For a donor: the settings that its relays are to move to. It collects them once the last change is done.
  Mailbox<std::vector<BackhaulSettings>> backhauls;

  /// The node counts up as each frame begins on the air, while it has a cell.
  std::atomic<std::int64_t> frames = 0;

  void note_received(Subframe subframe) {
    if (subframe.index() == 9) frames.fetch_add(1, std::memory_order_relaxed);
  }
};

/// Why a donor that started with one network cannot move its relays to the other's Un settings while it runs.
[[nodiscard]] std::optional<std::string> why_not_live(const NetworkSettings& started, const NetworkSettings& wanted);

}  // namespace lte_relay::node
