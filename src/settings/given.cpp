#include "settings/given.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/errors.hpp"
#include "settings/hidden_keys.hpp"

namespace lte_relay::settings {

bool GivenKeys::has(std::string_view key) const {
  const auto found = places.find(key);
  return found != places.end() && found->second.has_value;
}

std::string GivenKeys::message(std::string_view key, std::string_view text) const {
  const auto found = places.find(key);
  if (found != places.end()) {
    return fmt::format("{} {}: {}", place(file, found->second.line), printable(key), without_keys(text));
  }
  return fmt::format("{}{}{} (left at its default): {}", file, file.empty() ? "" : ": ", key, text);
}

void Given::refuse(std::initializer_list<std::string_view> keys, std::string_view text) const {
  for (const std::string_view key : keys) {
    if (has(key)) throw InputError(keys_->message(path(key), text));
  }
  throw InputError(keys_->message(*keys.begin(), text));
}

std::string Given::path(std::string_view key) const {
  const std::string own = fmt::format("relays.{}.{}", relay_, key);
  return keys_->has(own) ? own : std::string(key);
}

std::string place(std::string_view file, int line) {
  if (line == GivenKeys::from_donor) return "RNReconfiguration:";
  return line ? fmt::format("{}:{}:", file, line) : "--set";
}

std::string printable(std::string_view text) {
  std::string result = without_keys(text).substr(0, 120);
  std::ranges::replace_if(result, [](unsigned char letter) { return letter < ' ' || letter == 0x7f; }, '?');
  return result;
}

std::string one_of(const std::vector<std::string>& words) {
  if (words.size() < 2) return words.empty() ? "" : words.front();
  return fmt::format("{} or {}", fmt::join(words.begin(), words.end() - 1, ", "), words.back());
}

}  // namespace lte_relay::settings
