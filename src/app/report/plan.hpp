// What `plan` says of a relay: its subframes, HARQ timing, R-PDCCH, guard times and capacity.
#pragma once

#include <string>

#include "settings/network.hpp"

namespace lte_relay::report {

/// For people: lines that each end with a newline.
[[nodiscard]] std::string plan_text(const NetworkSettings& network, int relay);

/// The same as a picture that needs no other file: the subframes with their HARQ, and one Un subframe.
[[nodiscard]] std::string plan_svg(const NetworkSettings& network, int relay);

/// For programs: one JSON object, without a newline.
[[nodiscard]] std::string plan_json(const NetworkSettings& network, int relay);

}  // namespace lte_relay::report
