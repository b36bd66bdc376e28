// What follows from the radios' keys for the rest of the settings.
#pragma once

#include "config/draft.hpp"
#include "config/given.hpp"

namespace lte_relay::config {

/// Gives each node the levels that its radio's offsets make at the donor's width, and in a rehearsal virtual USRPs.
void settle_radios(const Given& given, const radio::Rehearsal& rehearsal, Settings& settings);

}  // namespace lte_relay::config
