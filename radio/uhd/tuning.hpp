// A side's rate, carriers, gains and antennas on its device. What the device lacks throws SettingError.
#pragma once

#include <optional>

#include "radio/uhd/placement.hpp"

namespace lte_relay::radio {

/// Sets all sides and then reads all back: UHD rounds with only a warning, and setting one channel can move another.
/// Leaves the rates that the devices give in the sides.
void tune(std::span<Placement> placements);

void retune_receiver(const Placement& placement);
void set_gains(const Placement& placement);

[[nodiscard]] std::optional<double> link_bytes_per_s(uhd::usrp::multi_usrp& usrp);

}  // namespace lte_relay::radio
