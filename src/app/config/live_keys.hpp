// The keys that a user can change while the nodes run.
#pragma once

#include <string_view>

namespace lte_relay::config {

/// Whether RN-SubframeConfig carries it.
[[nodiscard]] bool is_un_key(std::string_view key);

[[nodiscard]] bool is_gain_key(std::string_view key);

}  // namespace lte_relay::config
