// The keys that put a stock eNB behind the relay.
#pragma once

#include "app/config/section.hpp"
#include "settings/interworking.hpp"

namespace lte_relay::config {

void interworking_keys(const Section& s, InterworkingSettings& settings);

}  // namespace lte_relay::config
