// From the keys as they were read to whole settings: the defaults that follow from other keys, then the checks.
#pragma once

#include <optional>

#include "config/document.hpp"
#include "config/draft.hpp"

namespace lte_relay::config {

/// The donor cell that the keys describe, with defaults for what they leave out.
[[nodiscard]] Cell described_cell(const Document& document, const Draft& draft);

/// `found` stands in for the described cell, but for the TDD keys that the user gave or implied.
[[nodiscard]] Settings complete(const Document& document, const Draft& draft, const std::optional<Cell>& found,
                                Scope scope);

}  // namespace lte_relay::config
