#pragma once

#include <string>

namespace lte_relay::config {

/// Every key with its values, default and meaning, in Markdown.
[[nodiscard]] std::string reference_page();

}  // namespace lte_relay::config
