// Fills in the defaults of the procedures of TS 36.213 for every cell and link, and checks them. Throws InputError.
#pragma once

#include "settings/draft.hpp"
#include "settings/given.hpp"

namespace lte_relay::settings {

/// A receiver alone gets no default reports, as the donor that it hears may not expect them.
void settle_procedures(const Given& given, const Draft& draft, Scope scope, NetworkSettings& network);

/// For a link to a cell that is settled already.
void settle_backhaul_procedures(const Given& given, const phy::CellConfig& donor, const Periods& periods,
                                BackhaulSettings& backhaul);

}  // namespace lte_relay::settings
