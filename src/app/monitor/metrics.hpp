#pragma once

#include <string>

#include "app/monitor/board.hpp"

namespace lte_relay::monitor {

/// In the text format of Prometheus.
[[nodiscard]] std::string metrics(const Board& board);

}  // namespace lte_relay::monitor
