#include "app/config/values.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>

#include "app/config/units.hpp"
#include "core/cell.hpp"
#include "settings/given.hpp"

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
  if (same_word(text.substr(0, 2), "0x")) return parse_whole<int>(text.substr(2), 16);
  const std::optional<double> value = parse_whole<double>(text);
  const bool is_whole = value && std::abs(*value) < 2e9 && *value == std::floor(*value);
  return is_whole ? std::optional(static_cast<int>(*value)) : std::nullopt;
}

bool is_bit_string(std::string_view text) { return !text.empty() && text.find_first_not_of("01") == text.npos; }

}  // namespace

bool same_word(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, [](unsigned char x, unsigned char y) { return std::tolower(x) == std::tolower(y); });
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

std::string IntegerOf::allowed() const { return settings::one_of(shape().choices); }

Shape IntegerOf::shape() const {
  Shape result{Shape::Type::integer};
  for (const int value : values) result.choices.push_back(show(value));
  return result;
}

static IntegerOf widths_in_prb() { return {{standard_widths.begin(), standard_widths.end()}}; }

Shape Width::shape() { return widths_in_prb().shape(); }

// TS 36.101 Table 5.6-1.
std::optional<int> Width::parse(std::string_view text) {
  constexpr std::array bandwidths_hz = {1.4e6, 3e6, 5e6, 10e6, 15e6, 20e6};
  if (const auto prb = widths_in_prb().parse(text)) return prb;
  const auto* found = std::ranges::find(bandwidths_hz, parse_whole<double>(plain_number("_hz", text)));
  return found == bandwidths_hz.end() ? std::nullopt : std::optional(standard_widths[found - bandwidths_hz.begin()]);
}

std::string Width::allowed() {
  return widths_in_prb().allowed() + " PRB, or 1.4, 3, 5, 10, 15 or 20 MHz with that unit";
}

std::optional<double> Number::parse(std::string_view text) const {
  const auto value = parse_whole<double>(text);
  if (value && lowest <= *value && *value <= highest) return *value * unit;
  return std::nullopt;
}

std::string Number::show(double value) const { return fmt::format("{:.12g}", value / unit); }

std::string Number::allowed() const { return fmt::format("a number from {:g} to {:g}", lowest, highest); }

std::optional<bool> Boolean::parse(std::string_view text) {
  for (const auto& [yes, no] : {std::pair{"true", "false"}, {"yes", "no"}, {"on", "off"}}) {
    if (same_word(text, yes) || same_word(text, no)) return same_word(text, yes);
  }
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
