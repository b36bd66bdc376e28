#pragma once

#include "app/config/document.hpp"

namespace lte_relay::config {

/// Refuses the first key that is not defined, suggesting what may have been meant, and any key without a value.
void refuse_unknown_keys(const Document& document);

}  // namespace lte_relay::config
