#include "app/report/text.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace lte_relay::report {

std::string valid_utf8(std::string_view bytes) {
  using Json = nlohmann::json;
  return Json::parse(Json(bytes).dump(-1, ' ', false, Json::error_handler_t::replace)).get<std::string>();
}

// XML 1.0 2.2 allows neither control characters nor U+FFFE and U+FFFF.
std::string xml_text(std::string_view bytes) {
  std::string text;
  for (const char letter : valid_utf8(bytes)) {
    if (letter == '<' || letter == '>' || letter == '&') {
      text += fmt::format("&#{};", int{letter});
    } else {
      text += static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;
    }
    if (text.ends_with("\xef\xbf\xbe") || text.ends_with("\xef\xbf\xbf")) text.back() = '\xbd';
  }
  return text;
}

}  // namespace lte_relay::report
