// The page, whole in one file.
#pragma once

#include <string>
#include <string_view>

namespace lte_relay::monitor {

/// It asks its server for the board's JSON as events.
[[nodiscard]] std::string live_page();

/// It shows this JSON of a board, and these lines of text above it.
[[nodiscard]] std::string report_page(std::string_view json, std::string_view summary);

}  // namespace lte_relay::monitor
