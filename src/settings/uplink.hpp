// The defaults and checks of sounding, hopping and group power commands. Each function throws InputError.
#pragma once

#include <fmt/core.h>

#include <vector>

#include "settings/draft.hpp"
#include "settings/given.hpp"

namespace lte_relay::settings {

/// A link of a cell: one relay's, or the template of its UEs.
struct ServedLink {
  Given given;
  std::string section;  ///< "backhaul", "donor.users" or "access.users".
  procedures::LinkConfig* link = nullptr;
  mac::Hopping hopping = mac::Hopping::none;
  int srs_period_ms = 0;
  const un::SubframePlan* plan = nullptr;  ///< A relay sends only in its Un uplink subframes.

  /// The cell of a relay is deaf in those, which are `subframe_offset` earlier in its own numbering.
  const un::SubframePlan* deaf = nullptr;
  int subframe_offset = 0;

  [[nodiscard]] bool is_template() const { return section != "backhaul"; }
  [[nodiscard]] std::string key(std::string_view name) const { return fmt::format("{}.{}", section, name); }
};

/// Fits a cell and its links to each other. The template comes last, and its SRS gets offset 0. `pucch_extent` is in
/// PRBs from each edge.
void settle_cell_uplink(const Given& given, std::string_view section, int pucch_extent,
                        const std::vector<ServedLink>& links, phy::CellConfig& config);

/// Fits one more relay to a cell that is settled.
void settle_link_uplink(const phy::CellConfig& config, const ServedLink& served);

}  // namespace lte_relay::settings
