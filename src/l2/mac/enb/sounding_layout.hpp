// Who sounds when in a cell.
#pragma once

#include <optional>

#include "l2/mac/enb/cell_plan.hpp"

namespace lte_relay::mac {

/// SRS for the user in place `place`, with the period and widths of `pattern`: an offset, comb and cyclic shift of its
/// own, in symbols that the cell always hears and no relay sounds in. Absent if none is left.
std::optional<procedures::SrsSettings> sounding_for(const CellPlan& plan, procedures::SrsSettings pattern, int place);

}  // namespace lte_relay::mac
