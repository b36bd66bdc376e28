// Cell search in a recording, and what is wrong with one that shows no cell.
#pragma once

#include <optional>

#include "radio/recording.hpp"
#include "ue/acquisition.hpp"

namespace lte_relay::node {

/// The strongest cell, or the one asked for, in the first 20 ms that hold one. If there is none it throws JobError,
/// which names the cause if that is swapped I and Q, a wrong rate, or samples that are not numbers.
[[nodiscard]] ue::Acquisition search_recording(const radio::Recording& recording, std::optional<Pci> pci);

}  // namespace lte_relay::node
