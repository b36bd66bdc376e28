#pragma once

#include <string>
#include <string_view>

namespace lte_relay::report {

/// A user's bytes for a format that must be UTF-8. What is not becomes U+FFFD.
[[nodiscard]] std::string valid_utf8(std::string_view bytes);

/// The same as the text of an XML element, in which it can neither be markup nor spoil the document.
[[nodiscard]] std::string xml_text(std::string_view bytes);

}  // namespace lte_relay::report
