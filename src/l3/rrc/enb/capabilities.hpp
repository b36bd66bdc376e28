// What a UE can do (TS 36.306, TS 36.331 Annex B), and what it is therefore given.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "l2/mac/enb/user.hpp"
#include "l3/per/forward.hpp"

namespace lte_relay::rrc {

/// The defaults are what every UE has.
struct Capabilities {
  int release = 8;
  int category = 1;
  std::uint32_t feature_groups = 0;  ///< Group 1 is the highest bit.
  bool has_mode7 = false;
  bool has_mode8 = false;  ///< In the cell's duplex mode.
  bool has_mode9 = false;

  [[nodiscard]] bool has_group(int number) const { return (feature_groups >> (32 - number) & 1) != 0; }
};

/// From a UECapabilityInformation. One that has no E-UTRA part that we can read gives the defaults.
[[nodiscard]] Capabilities read_capabilities(per::View information, const Cell& cell);

/// That message as the MME stores it: UERadioAccessCapabilityInformation (10.2.2).
[[nodiscard]] std::vector<Byte> encode_stored_capabilities(per::View information);
[[nodiscard]] std::optional<Capabilities> read_stored_capabilities(std::span<const Byte> stored, const Cell& cell);

/// `wanted` without what the UE lacks. A mode that it lacks becomes transmit diversity, or mode 1 with one port.
[[nodiscard]] mac::UserSettings within(const Capabilities& capabilities, const Cell& cell, mac::UserSettings wanted);

/// While its category is not known, a UE is given only what all categories send alike.
[[nodiscard]] mac::BlockLimits uplink_limits(const std::optional<Capabilities>& capabilities, const Cell& cell,
                                             bool cell_enables_64qam);

}  // namespace lte_relay::rrc
