#include "settings/cell_plans.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace lte_relay::settings {
namespace {

// The eNB's part of the cell identity: its upper 20 bits.
constexpr std::uint32_t donor_enb = 0x00001;
constexpr std::uint32_t relay_enb_mark = 0xe1a00;  // The PCI fills the lowest nine bits.

// SIB1 must name a band, even if the cell has no carrier or lies in none.
constexpr int default_fdd_band = 7;
constexpr int default_tdd_band = 38;

BroadcastBand band_of(const CellSettings& cell) {
  if (cell.bands.empty()) {
    return {cell.upstream_band.value_or(cell.config.cell.is_tdd() ? default_tdd_band : default_fdd_band)};
  }
  const auto upstream = std::ranges::find(cell.bands, cell.upstream_band.value_or(0), &BroadcastBand::number);
  return upstream != cell.bands.end() ? *upstream : cell.bands.front();
}

mac::CellPlan plan_of(const CellSettings& cell, std::uint32_t enb) {
  const BroadcastBand band = band_of(cell);
  return {.information = {.config = cell.config,
                          .cell_identity = enb << 8,
                          .band = band.number,
                          .uplink_earfcn = band.uplink_earfcn,
                          .enable_64qam = cell.user_link.enable_64qam},
          .scheduler = cell.scheduler,
          .receive_antennas = cell.antennas,
          .receive_dbm = cell.levels ? std::optional(cell.levels->receive_dbm) : std::nullopt,
          .user_link = cell.user_link};
}

}  // namespace

mac::CellPlan donor_plan(const NetworkSettings& network) {
  return with_relays(plan_of(network.donor, donor_enb), backhauls_of(network));
}

std::vector<BackhaulSettings> backhauls_of(const NetworkSettings& network) {
  std::vector<BackhaulSettings> backhauls;
  for (const RelaySettings& relay : network.relays) backhauls.push_back(relay.backhaul);
  return backhauls;
}

mac::CellPlan with_relays(mac::CellPlan plan, std::span<const BackhaulSettings> relays) {
  plan.relays.clear();
  plan.information.mbsfn.reset();
  for (const BackhaulSettings& relay : relays) {
    const procedures::Connection& connection = plan.relays.emplace_back(relay.connection);
    if (!connection.un || !connection.un->donor_mbsfn) continue;
    for (Subframe subframe; subframe.count < 40; ++subframe) {
      if (connection.un->plan.is_downlink(subframe) && plan.cell().may_be_mbsfn(subframe)) {
        plan.information.mbsfn.set(subframe.count);
      }
    }
  }
  return plan;
}

mac::CellPlan access_plan(const RelaySettings& relay, const std::optional<un::GuardTimes>& guard) {
  const CellSettings& cell = relay.access.cell;
  mac::CellPlan plan = plan_of(cell, relay_enb_mark | cell.config.cell.pci.value);
  if (!guard) return plan;

  const un::SubframePlan& un = relay.backhaul.connection.un->plan;
  for (Subframe subframe; subframe.count < 40; ++subframe) {
    plan.information.mbsfn[subframe.count] = un.is_downlink(subframe + relay.access.subframe_offset);
    plan.deaf[subframe.count] = un.is_uplink(subframe + relay.access.subframe_offset);
  }
  plan.information.mbsfn_control_symbols = guard->control_symbols;
  plan.symbols_lost_before_deaf = guard->uplink_symbols_lost_before;
  plan.symbols_lost_after_deaf = guard->uplink_symbols_lost_after;
  return plan;
}

std::optional<un::GuardTimes> guard_times(const RelaySettings& relay, Ticks propagation) {
  if (!relay.backhaul.connection.un) return std::nullopt;
  return un::guard_times(relay.access.cell.config.cell, *relay.backhaul.connection.un,
                         {propagation, to_ticks(relay.access.switching_time_s)}, relay.access.control_symbols);
}

procedures::Connection own_connection(const BackhaulSettings& backhaul, const procedures::Connection& as_ue) {
  procedures::Connection connection = backhaul.connection;
  connection.rnti = as_ue.rnti;
  if (!connection.un && !connection.link.sr) connection.link.sr = as_ue.link.sr;
  return connection;
}

bool needs_no_system_information(const NetworkSettings& network, int relay) {
  return network.relays.at(relay).backhaul.attach == Attach::preconfigured && network.given.contains("donor.pci");
}

std::string describe(const un::UnConfig& un) {
  std::vector<int> vrbs;
  for (const Vrb vrb : un.rpdcch.vrbs) vrbs.push_back(vrb.value);
  return fmt::format("{} downlink subframes in {} ms from symbol {}, and its R-PDCCH in VRBs {}",
                     un.plan.downlink().size(), un.plan.period(), un.dl_start_symbol, fmt::join(vrbs, ", "));
}

bool is_relay_cell(const mac::SystemInformation& information) {
  return information.cell_identity >> 17 == relay_enb_mark >> 9;
}

}  // namespace lte_relay::settings
