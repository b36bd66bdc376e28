// The page, whole in one file.
#pragma once

#include <string>
#include <string_view>

namespace lte_relay::monitor {

/// It asks its server for the board's JSON as events.
[[nodiscard]] std::string live_page();

/// It shows this JSON of a RecordingReport, and needs no server.
[[nodiscard]] std::string report_page(std::string_view json);

}  // namespace lte_relay::monitor
