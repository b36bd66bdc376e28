// From the settings of a testbed to the open radios of one of its nodes.
#pragma once

#include <span>
#include <stop_token>
#include <vector>

#include "radio/side.hpp"
#include "settings/network.hpp"

namespace lte_relay::runtime {

enum class Role { donor, relay, ue };

/// No section gives a carrier that a USRP needs.
struct MissingCarrier : radio::SettingError {
  using SettingError::SettingError;
};

/// The one side of a donor or a UE, or the backhaul and then the access side of `network.relays[relay]`.
/// Opens nothing. Throws InputError if the settings leave something out or cannot work.
[[nodiscard]] std::vector<radio::Side> plan_sides(Role role, const NetworkSettings& network, int relay,
                                                  const radio::TestbedSettings& radios);

/// Reads end once `stop` is requested.
[[nodiscard]] radio::Radios open_radios(std::span<const radio::Side> sides, const std::stop_token& stop);

}  // namespace lte_relay::runtime
