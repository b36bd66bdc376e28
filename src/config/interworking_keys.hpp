// The keys that put a stock eNB behind the relay.
#pragma once

#include "config/given.hpp"
#include "config/section.hpp"
#include "config/settings.hpp"

namespace lte_relay::config {

void interworking_keys(const Section& s, runtime::InterworkingSettings& settings);

/// Refuses what interworking cannot be combined with.
void check_interworking(const Given& given, const Settings& settings);

}  // namespace lte_relay::config
