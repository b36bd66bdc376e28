#include "settings/procedures.hpp"

#include <fmt/core.h>

#include "settings/csi.hpp"
#include "settings/pucch_extent.hpp"
#include "settings/uplink.hpp"

namespace lte_relay::settings {
namespace {

const un::SubframePlan* plan_of(const BackhaulSettings& backhaul) {
  return backhaul.connection.un ? &backhaul.connection.un->plan : nullptr;
}

ServedLink backhaul_link(const Given& given, const Periods& periods, BackhaulSettings& backhaul) {
  return {given, "backhaul", &backhaul.connection.link, backhaul.rate.hopping, periods.srs_ms, plan_of(backhaul)};
}

ServedLink user_link(const Given& given, std::string_view section, const Periods& periods, CellSettings& cell) {
  return {given, fmt::format("{}.users", section), &cell.user_link, cell.user_rate.hopping, periods.srs_ms};
}

void settle_access(const Given& given, const Periods& periods, RelaySettings& relay) {
  CellSettings& cell = relay.access.cell;
  ServedLink users = user_link(given, "access", periods, cell);
  users.deaf = plan_of(relay.backhaul);
  users.subframe_offset = relay.access.subframe_offset;
  settle_cell_uplink(given, "access", pucch_extent(cell), {users}, cell.config);
  settle_user_csi(given, "access", periods, cell);
}

// Each relay gets a comb and shift of its own, the shifts as far apart as their number allows.
void spread_srs(const Given& given, int relay, procedures::SrsSettings& srs) {
  constexpr std::array shifts = {0, 4, 2, 6, 1, 5, 3, 7};
  if (!given.has_own("backhaul.srs.comb")) srs.comb = (srs.comb + relay) % 2;
  if (!given.has_own("backhaul.srs.cyclic_shift")) srs.cyclic_shift = (srs.cyclic_shift + shifts.at(relay / 2)) % 8;
}

}  // namespace

void settle_procedures(const Given& given, const Draft& draft, Scope scope, NetworkSettings& network) {
  CellSettings& donor = network.donor;
  std::vector<ServedLink> links;
  for (int index = 0; index < std::ssize(network.relays); ++index) {
    BackhaulSettings& backhaul = network.relays[index].backhaul;
    if (auto& srs = backhaul.connection.link.srs) spread_srs(given.of_relay(index), index, *srs);
    links.push_back(backhaul_link(given.of_relay(index), draft.relays[index].backhaul_periods, backhaul));
  }
  links.push_back(user_link(given, "donor", draft.donor_user_periods, donor));
  settle_cell_uplink(given, "donor", pucch_extent(donor, network.relays), links, donor.config);

  const bool runs = scope != Scope::receiver;
  if (runs) settle_user_csi(given, "donor", draft.donor_user_periods, donor);
  for (int index = 0; index < std::ssize(network.relays); ++index) {
    const Given own = given.of_relay(index);
    RelaySettings& relay = network.relays[index];
    settle_backhaul_csi(own, donor.config, draft.relays[index].backhaul_periods, runs, relay.backhaul.connection);
    if (runs) settle_access(own, draft.relays[index].user_periods, relay);
  }
}

void settle_backhaul_procedures(const Given& given, const phy::CellConfig& donor, const Periods& periods,
                                BackhaulSettings& backhaul) {
  settle_link_uplink(donor, backhaul_link(given, periods, backhaul));
  settle_backhaul_csi(given, donor, periods, true, backhaul.connection);
}

}  // namespace lte_relay::settings
