#pragma once

#include <string>
#include <string_view>

namespace lte_relay {

/// A user's text for a message: in double quotes, with escapes for whatever could not be seen or would break the line.
[[nodiscard]] std::string in_quotes(std::string_view text);

}  // namespace lte_relay
