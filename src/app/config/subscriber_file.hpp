// The built-in core's subscribers from a CSV file, as a spreadsheet saves it or as srsEPC keeps them.
#pragma once

#include <string_view>
#include <vector>

#include "settings/s1.hpp"

namespace lte_relay::config {

/// Throws an InputError that names `file`, the line and the column. Any cell may be a key, so it quotes none.
[[nodiscard]] std::vector<SubscriberSettings> parse_subscribers(std::string_view bytes, std::string_view file);

}  // namespace lte_relay::config
