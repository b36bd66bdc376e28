// From the bytes of a file, however it was saved, to one YAML tree that holds all of them.
#pragma once

#include <yaml-cpp/yaml.h>

#include <string>
#include <string_view>

namespace lte_relay::config {

/// UTF-16 and UTF-32 are told by their first character (YAML 1.2 5.2) and converted. Other bytes come back as they are.
[[nodiscard]] std::string as_utf8(std::string_view bytes);

/// With LF for every line ending, and with plain spaces for the no-break ones of text pasted from a web page.
[[nodiscard]] std::string tidied(std::string_view text);

/// Text that is valid as far as the parser reads, but that it would leave unread.
struct UnreadText {
  int line = 0;  ///< From 1.
  std::string cause;
};

/// Throws YAML::Exception, or UnreadText. Documents that are empty are passed over.
[[nodiscard]] YAML::Node parse_whole(const std::string& yaml);

}  // namespace lte_relay::config
