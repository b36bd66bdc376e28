#include "config/values.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>

namespace lte_relay::config {
namespace {

template <typename Value, typename... Base>
std::optional<Value> parse_whole(std::string_view text, Base... base) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Value value{};
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value, base...);
  if (error != std::errc{} || stop != text.data() + text.size()) return std::nullopt;
  return value;
}

std::optional<int> parse_integer(std::string_view text) {
  return same_word(text.substr(0, 2), "0x") ? parse_whole<int>(text.substr(2), 16) : parse_whole<int>(text, 10);
}

bool is_bit_string(std::string_view text) { return !text.empty() && text.find_first_not_of("01") == text.npos; }

}  // namespace

bool same_word(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, [](unsigned char x, unsigned char y) { return std::tolower(x) == std::tolower(y); });
}

std::string one_of(const std::vector<std::string>& words) {
  if (words.size() < 2) return words.empty() ? "" : words.front();
  return fmt::format("{} or {}", fmt::join(words.begin(), words.end() - 1, ", "), words.back());
}

std::optional<int> Integer::parse(std::string_view text) const {
  const auto value = parse_integer(text);
  return value && lowest <= *value && *value <= highest ? value : std::nullopt;
}

std::string Integer::show(int value) const { return hexadecimal ? fmt::format("{:#x}", value) : std::to_string(value); }

std::string Integer::allowed() const {
  return fmt::format("{} {} {}", show(lowest), highest == lowest + 1 ? "or" : "to", show(highest));
}

std::optional<int> IntegerOf::parse(std::string_view text) const {
  const auto value = parse_integer(text);
  return value && std::ranges::count(values, *value) ? value : std::nullopt;
}

std::string IntegerOf::allowed() const {
  std::vector<std::string> words;
  for (const int value : values) words.push_back(show(value));
  return one_of(words);
}

std::optional<double> Number::parse(std::string_view text) const {
  const auto value = parse_whole<double>(text);
  if (value && lowest <= *value && *value <= highest) return *value * unit;
  return std::nullopt;
}

std::string Number::show(double value) const { return fmt::format("{:g}", value / unit); }

std::string Number::allowed() const { return fmt::format("a number from {:g} to {:g}", lowest, highest); }

std::optional<bool> Boolean::parse(std::string_view text) {
  if (same_word(text, "true")) return true;
  if (same_word(text, "false")) return false;
  return std::nullopt;
}

std::optional<unsigned> Bitmap::parse(std::string_view text) const {
  if (std::ssize(text) != bits || !is_bit_string(text)) return std::nullopt;
  return parse_whole<unsigned>(text, 2);
}

std::string Bitmap::show(unsigned value) const { return fmt::format("\"{:0{}b}\"", value, bits); }

std::string Bitmap::allowed() const { return fmt::format("{} digits, each 0 or 1", bits); }

std::optional<std::string> BitString::parse(std::string_view text) {
  return is_bit_string(text) ? Text::parse(text) : std::nullopt;
}

std::optional<std::uint32_t> Ipv4Address::parse(std::string_view text) {
  in_addr address{};
  if (inet_pton(AF_INET, std::string(text).c_str(), &address) != 1) return std::nullopt;
  return ntohl(address.s_addr);
}

std::string Ipv4Address::show(std::uint32_t value) {
  return fmt::format("{}.{}.{}.{}", value >> 24, value >> 16 & 255, value >> 8 & 255, value & 255);
}

}  // namespace lte_relay::config
