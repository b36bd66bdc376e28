// A side's rate, filters, carriers, gains and antennas on its device. What the device lacks throws SettingError.
#pragma once

#include <optional>

#include "radio/uhd/placement.hpp"
#include "radio/uhd/usb_link.hpp"

namespace lte_relay::radio {

/// Sets all sides and then reads all back: UHD rounds with only a warning, and setting one channel can move another.
/// Leaves the rates that the devices give in the sides.
void tune(std::span<Placement> placements);

void retune_receiver(const Placement& placement);
void set_gains(const Placement& placement);

/// None but for a B2xx, since only its driver says what the link carries.
[[nodiscard]] std::optional<UsbLink> usb_link_of(uhd::usrp::multi_usrp& usrp);

}  // namespace lte_relay::radio
