// The combinations that the standards forbid, or that cannot work. Each check throws InputError.
#pragma once

#include "config/given.hpp"
#include "node/settings.hpp"

namespace lte_relay::config {

/// A cell has a transmit antenna for each CRS port, which limits the layers on DM-RS too.
[[nodiscard]] int highest_rank_sent(const Cell& cell, const procedures::LinkConfig& link);

/// What any receiver of the donor cell depends on.
void check_donor_cell(const Given& given, const phy::CellConfig& donor);
void check_backhaul(const Given& given, const phy::CellConfig& donor, const un::Connection& connection);

/// What only the nodes that run the network depend on. `section` is "donor" or "access".
void check_serving_cell(const Given& given, std::string_view section, const node::CellSettings& cell);
void check_relay(const Given& given, const node::CellSettings& donor, const node::RelaySettings& relay);
void check_guard_times(const Given& given, const node::RelaySettings& relay);

}  // namespace lte_relay::config
