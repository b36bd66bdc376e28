// What `sim` says at its end.
#pragma once

#include <string>

#include "lab/network/simulation.hpp"

namespace lte_relay::report {

/// For people: lines that each end with a newline.
[[nodiscard]] std::string result_table(const sim::Result& result);

/// For programs: one JSON object, without a newline.
[[nodiscard]] std::string result_json(const sim::Result& result);

}  // namespace lte_relay::report
