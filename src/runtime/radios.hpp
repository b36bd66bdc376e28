// From the settings of a testbed to the open radios of one of its nodes.
#pragma once

#include <span>
#include <stop_token>
#include <vector>

#include "node/settings.hpp"
#include "radio/side.hpp"

namespace lte_relay::runtime {

enum class Role { donor, relay, ue };

/// The one side of a donor or a UE, or the backhaul and then the access side of `network.relays[relay]`.
/// Opens nothing. Throws InputError if the settings leave something out or cannot work.
[[nodiscard]] std::vector<radio::Side> plan_sides(Role role, const node::NetworkSettings& network, int relay,
                                                  const radio::TestbedSettings& radios);

/// Throws InputError if a relay with these sides would drown its donor unless it had Un subframes.
void check_outband(std::span<const radio::Side> sides, const Cell& cell);

/// Reads end once `stop` is requested.
[[nodiscard]] radio::Radios open_radios(std::span<const radio::Side> sides, const std::stop_token& stop);

}  // namespace lte_relay::runtime
