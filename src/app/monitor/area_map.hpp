// A simulated layout for the page: the expected coverage, and the nodes on it.
#pragma once

#include <span>
#include <string>

#include "lab/network/simulation.hpp"
#include "lab/planning/coverage.hpp"

namespace lte_relay::monitor {

/// For Board::show_area().
[[nodiscard]] std::string area_json(const planning::CoverageMap& map, std::span<const sim::NodePlace> places);

}  // namespace lte_relay::monitor
