// From the settings to what the schedulers of the two kinds of cell are given.
#pragma once

#include "l1/un/guard_times.hpp"
#include "l2/mac/enb/cell_plan.hpp"
#include "settings/network.hpp"

namespace lte_relay::settings {

mac::CellPlan donor_plan(const NetworkSettings& network);

/// A donor's plan for other relays.
mac::CellPlan with_relays(mac::CellPlan plan, std::span<const BackhaulSettings> relays);

std::vector<BackhaulSettings> backhauls_of(const NetworkSettings& network);

/// An outband relay has no guard times.
mac::CellPlan access_plan(const RelaySettings& relay, const std::optional<un::GuardTimes>& guard);

/// Those of a relay at the given distance from its donor, if it is in-band.
std::optional<un::GuardTimes> guard_times(const RelaySettings& relay, Ticks propagation);

/// What a relay that made a random access switches to. Outband it keeps the scheduling request that it was given.
procedures::Connection own_connection(const BackhaulSettings& backhaul, const procedures::Connection& as_ue);

/// True of a preconfigured relay that was told its donor's PCI.
bool needs_no_system_information(const NetworkSettings& network, int relay);

/// The subframes and the R-PDCCH, for the log.
std::string describe(const un::UnConfig& un);

/// Our relays mark their cells in SIB1's cell identity, so that no relay takes another for its donor.
bool is_relay_cell(const mac::SystemInformation& information);

}  // namespace lte_relay::settings
