// From the keys as they were read to whole settings: the defaults that follow from other keys, then the checks.
#pragma once

#include <optional>

#include "settings/draft.hpp"

namespace lte_relay::settings {

/// The donor cell that the keys describe, with defaults for what they leave out.
[[nodiscard]] Cell described_cell(const Draft& draft);

/// `found` stands in for the described cell, but for the TDD keys that the user gave or implied.
[[nodiscard]] Settings complete(const Draft& draft, const std::optional<Cell>& found, Scope scope);

/// The backhaul alone, for a cell that is known whole. `access` is the relay's own cell, where that is known.
[[nodiscard]] BackhaulSettings complete_link(const Draft& draft, const phy::CellConfig& cell,
                                             const AccessSettings* access);

}  // namespace lte_relay::settings
