#pragma once

#include "app/config/section.hpp"
#include "settings/sim.hpp"

namespace lte_relay::config {

/// Defines `layout` in the section `sim`.
void layout_keys(const Section& s, SimSettings& sim);

}  // namespace lte_relay::config
