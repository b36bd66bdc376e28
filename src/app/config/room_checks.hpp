// Settings that are allowed one by one, and together leave a cell no room for something.
#pragma once

#include "settings/given.hpp"
#include "settings/settings.hpp"

namespace lte_relay::config {

/// Tries each cell's scheduler for a few frames, and refuses what it cannot serve.
void check_room(const settings::Given& given, const settings::Settings& settings);

}  // namespace lte_relay::config
