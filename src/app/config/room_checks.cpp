#include "app/config/room_checks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lab/planning/capacity.hpp"
#include "settings/cell_plans.hpp"

namespace lte_relay::config {
namespace {

// `cell` and `link` are sections of the file.
void refuse(const settings::Given& given, std::optional<planning::Obstacle> obstacle, std::string_view cell,
            std::string_view link) {
  if (!obstacle) return;
  const auto key = [](std::string_view section, std::string_view name) { return fmt::format("{}.{}", section, name); };
  switch (*obstacle) {
    case planning::Obstacle::broadcast:
      given.refuse(
          {key(cell, "scheduler.control_symbols"), key(cell, "phich.resource"), "donor.prb"},
          fmt::format(
              "the {} cell has no room for its system information, which needs four CCEs; use more control symbols, "
              "a smaller PHICH, fewer ports or a wider cell",
              cell));
    case planning::Obstacle::random_access:
      given.refuse(
          {key(cell, "prach.config_index"), key(cell, "pucch.n_rb_cqi"), key(cell, "pucch.n1_offset"), "donor.prb"},
          fmt::format("the {} cell has no room to answer a preamble and hear Msg3; use another PRACH configuration, "
                      "a smaller PUCCH or a wider cell",
                      cell));
    case planning::Obstacle::uplink:
      given.refuse(
          {key(link, "rpdcch.vrbs"), key(cell, "pucch.n_rb_cqi"), key(cell, "pucch.n1_offset"), "donor.prb"},
          fmt::format(
              "the {} cell can give `{}` no uplink grant; use a smaller PUCCH, more room for DCIs or a wider cell",
              cell, link));
    case planning::Obstacle::downlink:
      given.refuse(
          {key(link, "rpdcch.vrbs"), key(link, "transmission_mode"), "donor.prb"},
          fmt::format("the {} cell can give `{}` no downlink assignment: its DCI does not fit, or the R-PDCCH, CSI-RS "
                      "and (from mode 7 on) "
                      "the synchronization signals leave no PRBs; use another mode, other VRBs or a wider cell",
                      cell, link));
  }
}

bool guard_times_fit(const RelaySettings& relay) {
  const auto guard = settings::guard_times(relay, un::propagation_delay(relay.backhaul.distance_m));
  return !guard || !un::misfit(relay.access.cell.config.cell, *relay.backhaul.connection.un, *guard);
}

}  // namespace

void check_room(const settings::Given& given, const settings::Settings& settings) {
  const NetworkSettings& network = settings.network;
  if (!std::ranges::all_of(network.relays, guard_times_fit)) return;  // That comes first, and a plan shows it.
  for (int index = 0; index < std::ssize(network.relays); ++index) {
    refuse(given.of_relay(index), planning::backhaul_obstacle(network, network.relays[index]), "donor", "backhaul");
    refuse(given.of_relay(index), planning::access_obstacle(network.relays[index]), "access", "access.users");
  }
  if (settings.sim.direct_ues > 0) refuse(given, planning::direct_obstacle(network), "donor", "donor.users");
}

}  // namespace lte_relay::config
