#include "app/config/reference.hpp"

#include <fmt/core.h>

#include "app/config/keys.hpp"

namespace lte_relay::config {
namespace {

std::string heading(std::string_view title, std::string_view text = "") {
  return fmt::format("\n## {}\n\n{}| key | values | default | meaning |\n| --- | --- | --- | --- |\n", title, text);
}

std::string row(std::string_view path, const KeyReference& key) {
  return fmt::format("| `{}` | {} | {} | {} |\n", path, key.values, key.default_value, key.help);
}

}  // namespace

std::string reference_page() {
  std::string page =
      "# Keys\n\n"
      "`lte-relay keys` prints this page from the definitions that the parser uses. N stands for a number.\n"
      "[Configuration](configuration.md) explains the file.\n";
  std::string radio = heading("radio", "Inside `donor`, `backhaul`, `access` and `ue`.\n\n");
  std::string section;
  for (const KeyReference& key : key_reference()) {
    const std::size_t dot = key.path.find('.');
    if (key.path.find(".radio.") != std::string::npos) {
      if (key.path.starts_with("donor.")) radio += row(key.path.substr(dot + 1), key);
      continue;
    }
    if (key.path.substr(0, dot) != section) {
      section = key.path.substr(0, dot);
      page += heading(section);
    }
    page += row(key.path, key);
  }
  return page + radio;
}

}  // namespace lte_relay::config
