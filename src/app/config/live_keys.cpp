#include "app/config/live_keys.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>

namespace lte_relay::config {

bool is_un_key(std::string_view key) {
  constexpr std::array names = {
      "subframe_config_fdd", "subframe_config_tdd", "pattern", "rpdcch", "dl_start_symbol", "pucch.n1"};
  const std::string path = fmt::format(".{}.", key);
  return std::ranges::any_of(
      names, [&](const char* name) { return path.find(fmt::format(".backhaul.{}.", name)) != path.npos; });
}

bool is_gain_key(std::string_view key) {
  return !key.starts_with("interworking.") &&
         (key.ends_with(".radio.uhd.receive_gain_db") || key.ends_with(".radio.uhd.transmit_gain_db"));
}

}  // namespace lte_relay::config
