// A recording with several captures may hold another cell, or another time, in each.
#pragma once

#include <functional>
#include <span>

#include "lab/decode/decoder.hpp"

namespace lte_relay::decoding {

/// Searches each part, and calls `decode` with its cell and the time at which it begins. What is wrong with the
/// recording, and each part without a cell, is a warning among the events. Throws JobError if no part has a cell.
void for_each_cell(std::span<const radio::Recording> parts, const WantedCell& wanted, const EventSink& warnings,
                   const std::function<void(const RecordedCell&, Ticks start)>& decode);

}  // namespace lte_relay::decoding
