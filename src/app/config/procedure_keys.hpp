// The keys of the procedures of TS 36.213: channel state, sounding, hopping and power.
#pragma once

#include "app/config/section.hpp"
#include "settings/draft.hpp"

namespace lte_relay::config {

void cell_procedure_keys(const Section& s, phy::CellConfig& config);

/// What all the ordinary UEs of a cell share. The cell deals out their offsets and resources.
void user_procedure_keys(const Section& s, procedures::LinkConfig& link, settings::Periods& periods);

/// The same for one relay, with keys for its offsets and resources.
void backhaul_procedure_keys(const Section& s, procedures::LinkConfig& link, settings::Periods& periods);

}  // namespace lte_relay::config
