#include "app/config/live_keys.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "l3/rrc/rn_reconfiguration.hpp"

namespace lte_relay::config {
namespace {

// Keys of `backhaul`. An empty value takes away the other ways of saying the same.
std::vector<std::string> assignments_of(const rrc::RnSubframeConfig& config) {
  std::vector<std::string> keys;
  if (config.has_pattern()) keys = {"pattern=", "subframe_config_fdd=", "subframe_config_tdd="};
  if (config.fdd_pattern) keys.push_back(fmt::format("subframe_config_fdd={:08b}", *config.fdd_pattern));
  if (config.tdd_config) keys.push_back(fmt::format("subframe_config_tdd={}", *config.tdd_config));
  if (!config.control) return keys;

  const un::RpdcchConfig& rpdcch = config.control->rpdcch;
  constexpr std::array mappings = {"localized", "distributed_gap1", "distributed_gap2"};
  std::vector<int> vrbs;
  for (const Vrb vrb : rpdcch.vrbs) vrbs.push_back(vrb.value);
  keys.push_back(fmt::format("rpdcch={{interleaved: {}, reference: {}, vrbs: [{}], mapping: {}}}", rpdcch.interleaved,
                             rpdcch.reference == un::RpdcchReference::crs ? "crs" : "dmrs", fmt::join(vrbs, ", "),
                             mappings.at(static_cast<int>(rpdcch.mapping))));
  keys.push_back(fmt::format("dl_start_symbol={}", config.control->dl_start_symbol));
  keys.push_back(fmt::format("pucch.n1=[{}]", fmt::join(config.control->n1, ", ")));
  if (config.control->format3) keys.emplace_back("pucch.tdd_feedback=format3");
  return keys;
}

}  // namespace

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

node::UnResolver un_resolver(Configuration configuration) {
  return [file = std::move(configuration)](int relay, const Cell& cell, const rrc::RnSubframeConfig& config) {
    std::vector<std::string> assignments = assignments_of(config);
    for (std::string& assignment : assignments) assignment.insert(0, fmt::format("relays.{}.backhaul.", relay));
    return file.with(assignments).resolve(cell, settings::Scope::network).network.relays.at(relay);
  };
}

}  // namespace lte_relay::config
