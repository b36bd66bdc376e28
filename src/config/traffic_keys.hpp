// The keys that choose a node's packet end.
#pragma once

#include "config/section.hpp"
#include "runtime/traffic_settings.hpp"

namespace lte_relay::config {

void traffic_keys(const Section& s, runtime::TrafficSettings& settings);

}  // namespace lte_relay::config
