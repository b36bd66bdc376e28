#include "settings/hidden_keys.hpp"

#include <algorithm>
#include <bitset>
#include <cctype>
#include <functional>

namespace lte_relay::settings {
namespace {

constexpr std::string_view hexadecimal = "0123456789abcdefABCDEF";
constexpr std::size_t key_digits = 32;
constexpr std::size_t slip = 6;  // A commit's name, with 40 digits, is no key.

std::string replace_keys(std::string_view text, const std::function<std::string(std::string_view)>& replacement) {
  std::string result;
  while (!text.empty()) {
    const std::string_view run = text.substr(0, std::max<std::size_t>(text.find_first_not_of(hexadecimal), 1));
    const bool is_bit_string = run.find_first_not_of("01") == std::string_view::npos;
    const bool is_key = run.size() >= key_digits - slip && run.size() <= key_digits + slip && !is_bit_string;
    result += is_key ? replacement(run) : std::string(run);
    text.remove_prefix(run.size());
  }
  return result;
}

}  // namespace

std::string without_keys(std::string_view text) {
  return replace_keys(text, [](std::string_view) { return "(a key)"; });
}

void KeyReplacer::apply(std::string& text) {
  text = replace_keys(text, [this](std::string_view digits) {
    std::string key(digits);
    for (char& digit : key) digit = static_cast<char>(std::tolower(digit));
    const auto index = std::ranges::find(seen_, key) - seen_.begin();
    if (index == std::ssize(seen_)) seen_.push_back(key);
    return std::bitset<key_digits>(index + 1).to_string();
  });
}

}  // namespace lte_relay::settings
