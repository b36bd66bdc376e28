#include "app/config/units.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>

#include "app/config/values.hpp"

namespace lte_relay::config {
namespace {

enum class Quantity { frequency, time, length, speed, data_rate, size, gain, power, level, error, width };
using enum Quantity;

struct Unit {
  std::string_view name;
  Quantity quantity;
  double factor = 1;
};

// The first that a key ends with counts.
constexpr std::array<Unit, 13> endings = {{
    {"_hz", frequency},
    {"_m_s", speed},
    {"_s", time},
    {"_ms", time, 1e-3},
    {"_us", time, 1e-6},
    {"_m", length},
    {"_mbps", data_rate, 1e6},
    {"_bytes", size},
    {"_db", gain},
    {"_dbm", power},
    {"_dbfs", level},
    {"_ppm", error},
    {"prb", width},
}};

constexpr std::array<Unit, 28> units = {{
    {"Hz", frequency},
    {"kHz", frequency, 1e3},
    {"MHz", frequency, 1e6},
    {"GHz", frequency, 1e9},
    {"Msps", frequency, 1e6},
    {"MS/s", frequency, 1e6},
    {"ns", time, 1e-9},
    {"us", time, 1e-6},
    {"µs", time, 1e-6},
    {"ms", time, 1e-3},
    {"s", time},
    {"min", time, 60},
    {"m", length},
    {"km", length, 1e3},
    {"m/s", speed},
    {"km/h", speed, 1 / 3.6},
    {"kbit/s", data_rate, 1e3},
    {"kbps", data_rate, 1e3},
    {"Mbit/s", data_rate, 1e6},
    {"Mbps", data_rate, 1e6},
    {"bytes", size},
    {"kB", size, 1e3},
    {"MB", size, 1e6},
    {"dB", gain},
    {"dBm", power},
    {"dBFS", level},
    {"ppm", error},
    {"PRB", width},
}};

// Letter case is free, except where it says bytes for bits or bits for bytes.
constexpr std::array<std::string_view, 5> other_units = {"kBps", "KBps", "MBps", "Kb", "Mb"};

std::string without_underscores(std::string_view text) {
  const auto is_digit = [&](std::size_t at) { return at < text.size() && std::isxdigit(text[at] & 0xff) != 0; };
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '_' || !is_digit(at - 1) || !is_digit(at + 1)) plain += text[at];
  }
  return plain;
}

}  // namespace

std::string plain_number(std::string_view key, std::string_view text) {
  std::string plain = without_underscores(text);
  const auto* own = std::ranges::find_if(endings, [&](const Unit& ending) { return key.ends_with(ending.name); });
  double value = 0;
  const char* const end = plain.data() + plain.size();
  const auto [stop, fault] = std::from_chars(plain.data() + (plain.starts_with('+') ? 1 : 0), end, value);
  if (own == endings.end() || fault != std::errc{}) return plain;

  std::string_view written(stop, end);
  for (const std::string_view space : {" ", "\u00a0", "\u202f"}) {
    while (written.starts_with(space)) written.remove_prefix(space.size());
  }
  if (std::ranges::count(other_units, written) > 0) return plain;
  for (const Unit& unit : units) {
    if (unit.quantity != own->quantity || !same_word(unit.name, written)) continue;
    return fmt::format("{:.15g}", value * unit.factor / own->factor);
  }
  return plain;
}

}  // namespace lte_relay::config
