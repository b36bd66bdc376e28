// PhysicalConfigDedicated (TS 36.331 6.3.2).
#pragma once

#include "mac/rrc_connection.hpp"
#include "mac/uper.hpp"

namespace lte_relay::mac {

/// Writes `setup`, or reads into it. Only a writer needs the cell.
void physical_config(Uper& io, ConnectionSetup& setup, const Cell& cell);

}  // namespace lte_relay::mac
