#include "core/stage_timer.hpp"

#include <chrono>
#include <utility>

namespace lte_relay {

Stage StageProfile::enter(Stage next) {
  const std::int64_t now = std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
  if (since != 0) nanoseconds[static_cast<std::size_t>(running)] += now - since;
  since = now;
  return std::exchange(running, next);
}

}  // namespace lte_relay
