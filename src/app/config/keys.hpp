// The definition of every key. A key, once released, keeps its name and meaning.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "app/config/section.hpp"
#include "settings/draft.hpp"

namespace lte_relay::config {

/// Throws InputError for a value that its key does not take.
[[nodiscard]] settings::Draft read_keys(const Document& document);

/// Every key, in the order of the manual.
[[nodiscard]] std::vector<KeyReference> key_reference();

/// Every key with the value that it has in `settings`, which were completed from `document` and `draft`.
[[nodiscard]] std::map<std::string, std::string> values_in_force(const Document& document, settings::Draft draft,
                                                                 const settings::Settings& settings);

}  // namespace lte_relay::config
