// PhysicalConfigDedicated (TS 36.331 6.3.2).
#pragma once

#include "l3/per/value.hpp"
#include "l3/rrc/connection_messages.hpp"
#include "l3/rrc/refusal.hpp"

namespace lte_relay::rrc {

void write_physical_config(const ConnectionSetup& setup, const Cell& cell, per::Value& config);

/// Changes what `config` names. `default_mode` is the transmission mode that defaultValue stands for (9.2.4).
void read_physical_config(per::View config, int default_mode, ConnectionSetup& setup, Refusal& refusal);

}  // namespace lte_relay::rrc
