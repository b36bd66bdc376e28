#include "upper/full/options.hpp"

#include "l3/rrc/ue/capabilities.hpp"

namespace lte_relay::full {
namespace {

Options options_of(const UsimSettings& usim, const procedures::LinkConfig& link, int antennas,
                   const std::optional<RadioLevels>& levels) {
  constexpr int category_for_unlimited = 7;
  return {.nas = usim.nas,
          .plmn = usim.plmn,
          .category = rrc::usable_category(link.category.value_or(category_for_unlimited), antennas),
          .max_transmit_dbm = levels.value_or(RadioLevels{}).max_transmit_dbm};
}

}  // namespace

Options terminal_options(const NetworkSettings& network, const UsimSettings& usim) {
  return options_of(usim, network.donor.user_link, network.terminal.antennas, network.terminal.levels);
}

Options relay_options(const NetworkSettings& network, int relay, const UsimSettings& usim,
                      std::optional<std::string> why_not_outband, std::shared_ptr<const settings::Draft> file) {
  const BackhaulSettings& backhaul = network.relays.at(relay).backhaul;
  Options options = options_of(usim, backhaul.connection.link, backhaul.antennas, backhaul.levels);
  options.relay = {.index = relay,
                   .is_relay_node = usim.relay_node,
                   .wants_un = backhaul.connection.un || why_not_outband,
                   .why_not_outband = std::move(why_not_outband),
                   .file = std::move(file)};
  return options;
}

}  // namespace lte_relay::full
