// A USRP in software, inside the real libuhd. docs/virtual-usrp.md lists its rules and its device arguments.
#pragma once

namespace lte_relay::radio {

/// From now on libuhd finds a device for "type=virtual". Further calls do nothing.
void register_virtual_usrp();

/// A motherboard sensor that only the virtual USRP has: the seconds of wall clock that one of its own takes. With 0 it
/// is in lock-step: its time stands still until samples are asked for, so whoever reads ahead makes itself late.
inline constexpr const char* slowdown_sensor = "slowdown";

/// On the wall clock each device has a thread of this name, as a real one's driver has threads.
inline constexpr const char* driver_thread_name = "virtual_driver";

}  // namespace lte_relay::radio
