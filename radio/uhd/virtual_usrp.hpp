// A USRP in software, inside the real libuhd. docs/radios.md lists its device arguments.
#pragma once

namespace lte_relay::radio {

/// From now on libuhd finds a device for "type=virtual". Further calls do nothing.
void register_virtual_usrp();

/// A motherboard sensor of the virtual USRP. Its time stands still until samples are asked for, so whoever reads
/// ahead of its own transmitter makes itself late.
inline constexpr const char* lock_step_sensor = "lock_step";

}  // namespace lte_relay::radio
