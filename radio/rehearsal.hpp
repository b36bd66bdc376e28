// A rehearsal puts a virtual USRP in the place of each real one.
#pragma once

#include <array>
#include <string>

namespace lte_relay::radio {

/// The device arguments by which UHD finds a device.
inline constexpr std::array address_keys = {"addr", "second_addr", "mgmt_addr", "resource", "name"};

/// The arguments of the virtual USRP that stands in for a device, with `extra` added. Throws InputError if there is no
/// model for its type.
[[nodiscard]] std::string rehearsed(const std::string& device_args, const std::string& extra);

}  // namespace lte_relay::radio
