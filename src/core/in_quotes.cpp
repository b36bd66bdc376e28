#include "core/in_quotes.hpp"

#include <fmt/ranges.h>

#include <array>

namespace lte_relay {

// Before version 9, fmt escapes only the members of a list.
std::string in_quotes(std::string_view text) {
  const std::string list = fmt::format("{}", std::array{std::string(text)});
  return list.substr(1, list.size() - 2);
}

}  // namespace lte_relay
