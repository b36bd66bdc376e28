// The definition of every key. A key, once released, keeps its name and meaning.
#pragma once

#include <vector>

#include "config/draft.hpp"
#include "config/section.hpp"

namespace lte_relay::config {

/// Throws InputError for a value that its key does not take.
[[nodiscard]] Draft read_keys(const Document& document);

/// Every key, in the order of the manual.
[[nodiscard]] std::vector<KeyReference> key_reference();

}  // namespace lte_relay::config
