// The combinations that the standards forbid, or that cannot work. Each check throws InputError.
#pragma once

#include "settings/given.hpp"
#include "settings/network.hpp"

namespace lte_relay::settings {

/// A cell has a transmit antenna for each CRS port, which limits the layers on DM-RS too.
[[nodiscard]] int highest_rank_sent(const Cell& cell, const procedures::LinkConfig& link);

/// What any receiver of the donor cell depends on.
void check_donor_cell(const Given& given, const phy::CellConfig& donor);
void check_backhaul(const Given& given, const phy::CellConfig& donor, const procedures::Connection& connection);

/// What only the nodes that run the network depend on. `section` is "donor" or "access".
void check_serving_cell(const Given& given, std::string_view section, const CellSettings& cell);
void check_relay(const Given& given, const CellSettings& donor, const RelaySettings& relay);
void check_guard_times(const Given& given, const RelaySettings& relay);

}  // namespace lte_relay::settings
