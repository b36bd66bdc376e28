// The defaults and checks of channel state reports. Each function throws InputError for one that could never be made.
#pragma once

#include "settings/draft.hpp"
#include "settings/given.hpp"

namespace lte_relay::settings {

/// The cell's `user_link` becomes a template, whose periodic report has offset 0. `section` is "donor" or "access".
void settle_user_csi(const Given& given, std::string_view section, const Periods& periods, CellSettings& cell);

/// Without `by_default` the link has only the reports that were given.
void settle_backhaul_csi(const Given& given, const phy::CellConfig& donor, const Periods& periods, bool by_default,
                         procedures::Connection& connection);

}  // namespace lte_relay::settings
