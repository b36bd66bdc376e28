#pragma once

#include "app/config/section.hpp"
#include "radio/settings.hpp"

namespace lte_relay::config {

/// The keys of a `radio` section.
void radio_keys(const Section& section, radio::Settings& settings);

void rehearsal_keys(const Section& section, radio::Rehearsal& rehearsal);

}  // namespace lte_relay::config
