// Any radio that SoapySDR has a driver for, as a device of libuhd. It then shares the keys and the code of the USRPs.
//
// Debian's bridge, uhd-soapysdr, cannot keep time. It stops the transmit stream after each burst, which on a LimeSDR
// discards what is still to be sent; it joins samples across a gap; and it throws when a bladeRF reports a late packet.
#pragma once

#include <uhd/types/device_addr.hpp>

namespace lte_relay::radio {

/// From now on libuhd finds a device for what soapy_address() returns. Further calls do nothing.
void register_soapy_device();

/// Whether device arguments are SoapySDR's: they name a `driver`, or have the bridge's "type=soapy".
[[nodiscard]] bool is_soapy(const uhd::device_addr_t& args);

/// Such arguments with a type of our own, so that the bridge does not answer where it is installed.
[[nodiscard]] uhd::device_addr_t soapy_address(uhd::device_addr_t args);

/// A motherboard sensor that only these devices have: whether their samples carry the time.
inline constexpr const char* timestamps_sensor = "timestamps";

}  // namespace lte_relay::radio
