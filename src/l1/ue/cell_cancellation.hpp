// Takes a strong cell's known signals out of the search band, so that a weaker cell under it can be found.
#pragma once

#include "core/signal.hpp"
#include "l1/ue/acquisition.hpp"

namespace lte_relay::ue {

/// Subtracts the PSS, the SSS, the PBCH and the CRS of subframes 0 and 5 of a cell that search found in these samples.
/// Those are what collides when two cells send their frames at the same time. The cell's data stays.
void cancel_cell(const Acquisition& found, SignalView samples);

}  // namespace lte_relay::ue
