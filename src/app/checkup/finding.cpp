#include "app/checkup/finding.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

namespace lte_relay::checkup {
namespace {

const char* word_for(Verdict verdict) {
  return std::array{"ok", "warning", "fault", "skipped"}[static_cast<int>(verdict)];
}

}  // namespace

std::string to_text(const Findings& findings) {
  std::string text;
  std::string settings;
  for (const Finding& finding : findings) {
    const std::string title = finding.side.empty() ? finding.check : finding.side + " " + finding.check;
    text += fmt::format("{:<8} {:<19} {}\n", word_for(finding.verdict), title, finding.measured);
    if (!finding.remedy.empty()) text += fmt::format("{:>28} {}\n", "->", finding.remedy);
    for (const auto& [key, value] : finding.settings) settings += fmt::format("  --set {}={:g}\n", key, value);
  }
  return settings.empty() ? text : text + "\nUse these, or put them in the file:\n" + settings;
}

std::string to_json(const Findings& findings) {
  std::string text;
  for (const Finding& finding : findings) {
    nlohmann::ordered_json line = {
        {"check", finding.check},       {"side", finding.side},     {"verdict", word_for(finding.verdict)},
        {"measured", finding.measured}, {"remedy", finding.remedy}, {"set", finding.settings}};
    for (const auto& [name, value] : finding.values) line[name] = std::round(value * 100) / 100;
    text += line.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
  }
  return text;
}

}  // namespace lte_relay::checkup
