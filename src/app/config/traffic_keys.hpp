// The keys that choose a node's packet end.
#pragma once

#include "app/config/section.hpp"
#include "settings/traffic.hpp"

namespace lte_relay::config {

void traffic_keys(const Section& s, TrafficSettings& settings);

}  // namespace lte_relay::config
