// The keys that can change while the nodes run: by the user's hand, or for a relay by its donor's word.
#pragma once

#include "app/config/configuration.hpp"
#include "node/stations.hpp"

namespace lte_relay::config {

/// Whether RN-SubframeConfig carries it.
[[nodiscard]] bool is_un_key(std::string_view key);

[[nodiscard]] bool is_gain_key(std::string_view key);

/// Lays what a donor says over the file, so that it meets the same checks and brings the same defaults.
[[nodiscard]] node::UnResolver un_resolver(Configuration configuration);

}  // namespace lte_relay::config
