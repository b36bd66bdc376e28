#include "app/runtime/own_attach.hpp"

#include "app/runtime/radio_checks.hpp"
#include "l3/rrc/ue/capabilities.hpp"
#include "radio/setting_error.hpp"

namespace lte_relay::runtime {
namespace {

std::optional<double> if_given(double hz) { return hz > 0 ? std::optional(hz) : std::nullopt; }

std::optional<std::string> why_not_outband(std::span<const radio::Side> sides, const Cell& cell) {
  try {
    check_outband(sides, cell);
    return std::nullopt;
  } catch (const radio::SettingError& error) {
    return std::string(error.text());
  }
}

}  // namespace

full::Options full_options(Role role, const NetworkSettings& network, int relay, const UsimSettings& usim,
                           std::span<const radio::Side> sides, std::shared_ptr<const settings::Draft> file) {
  constexpr int category_for_unlimited = 7;
  const bool is_relay = role == Role::relay;
  const BackhaulSettings& backhaul = network.relays.at(relay).backhaul;
  const procedures::LinkConfig& link = is_relay ? backhaul.connection.link : network.donor.user_link;
  const std::optional<RadioLevels>& levels = is_relay ? backhaul.levels : network.terminal.levels;
  const radio::Side& side = sides.front();
  full::Options options{.nas = usim.nas,
                        .plmn = usim.plmn,
                        .category = rrc::usable_category(link.category.value_or(category_for_unlimited),
                                                         is_relay ? backhaul.antennas : network.terminal.antennas),
                        .max_transmit_dbm = levels.value_or(RadioLevels{}).max_transmit_dbm,
                        .downlink_hz = if_given(side.receive_hz),
                        .uplink_hz = if_given(side.transmit_hz),
                        .uplink_key = side.transmit_key,
                        .own_thread = side.settings.kind == radio::Kind::uhd};
  if (!is_relay) return options;
  std::optional<std::string> why_not = why_not_outband(sides, network.donor.config.cell);
  options.relay = {.index = relay,
                   .is_relay_node = usim.relay_node,
                   .wants_un = backhaul.connection.un || why_not,
                   .why_not_outband = std::move(why_not),
                   .file = std::move(file)};
  return options;
}

}  // namespace lte_relay::runtime
