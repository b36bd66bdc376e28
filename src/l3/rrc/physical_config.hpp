// PhysicalConfigDedicated (TS 36.331 6.3.2).
#pragma once

#include "l3/rrc/connection_messages.hpp"
#include "l3/rrc/uper.hpp"

namespace lte_relay::rrc {

/// Writes `setup`, or reads into it. Only a writer needs the cell.
void physical_config(Uper& io, ConnectionSetup& setup, const Cell& cell);

}  // namespace lte_relay::rrc
