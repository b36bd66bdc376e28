#include "node/controls.hpp"

#include <fmt/core.h>

#include "l2/mac/enb/pucch_layout.hpp"
#include "l3/rrc/rn_reconfiguration.hpp"
#include "settings/cell_plans.hpp"

namespace lte_relay::node {
namespace {

std::optional<std::string> why_not(const mac::CellPlan& donor, const BackhaulSettings& started,
                                   const procedures::Connection& wanted) {
  if (wanted == started.connection) return std::nullopt;
  if (!wanted.un || !started.connection.un) return "it would change between in-band and outband";
  if (started.attach != Attach::random_access && started.attach != Attach::usim) {
    return "only one with attach: random_access or usim follows its donor";
  }

  const un::UnConfig& before = *started.connection.un;
  const un::UnConfig& after = *wanted.un;
  const rrc::RnSubframeConfig config = rrc::subframe_config_of(donor.cell(), wanted);
  if (!config.has_pattern() && after.plan != before.plan) return "RRC cannot say a pattern beyond the standard";
  if (!config.control &&
      (after.rpdcch != before.rpdcch || after.dl_start_symbol != before.dl_start_symbol || after.n1 != before.n1)) {
    return "RRC cannot say its R-PDCCH set; choose adjacent VRBs, or whole groups (TS 36.213 7.1.6)";
  }
  const mac::PucchLayout pucch(donor);
  std::vector<int> resources(after.n1.begin(), after.n1.end());
  if (wanted.link.sr) resources.push_back(wanted.link.sr->resource);
  for (const int resource : resources) {
    if (!pucch.is_for_requests(resource)) continue;
    return fmt::format("PUCCH resource {} is kept for scheduling requests; give another backhaul.pucch.n1", resource);
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> why_not_live(const NetworkSettings& started, const NetworkSettings& wanted) {
  const phy::CellConfig& cell = started.donor.config;
  if (wanted.donor.config.cell != cell.cell) return "the new Un subframes need another frame structure";
  if (wanted.donor.config.sounding != cell.sounding) return "the donor's sounding subframes would move with them";
  const mac::CellPlan donor = settings::donor_plan(started);
  for (std::size_t index = 0; index < started.relays.size(); ++index) {
    if (const auto why = why_not(donor, started.relays[index].backhaul, wanted.relays.at(index).backhaul.connection)) {
      return fmt::format("relay {}: {}", index, *why);
    }
  }
  return std::nullopt;
}

}  // namespace lte_relay::node
