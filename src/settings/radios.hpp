// What follows from the radios' keys for the rest of the settings.
#pragma once

#include "settings/draft.hpp"
#include "settings/given.hpp"

namespace lte_relay::settings {

/// Gives each node the levels that its radio's offsets make at the donor's width, each cell the bands of its carriers,
/// and in a rehearsal each radio a virtual USRP.
void settle_radios(const Given& given, const radio::Rehearsal& rehearsal, Settings& settings);

}  // namespace lte_relay::settings
