// The rules by which the sides of a node share USRPs and their channels. None of them needs an open device.
#pragma once

#include <span>
#include <string>
#include <uhd/types/device_addr.hpp>
#include <vector>

#include "radio/side.hpp"

namespace lte_relay::radio {

/// What decides how a device can be shared.
struct DeviceLayout {
  std::string name;
  std::size_t channels = 0;
  std::size_t channels_per_oscillator = 1;
  bool shares_streams = false;     ///< All its channels stream together, as on a B2xx.
  bool has_narrow_formats = true;  ///< sc12 and sc8.
};

/// A side and the channels that it has on a device.
struct ChannelClaim {
  const Side* side = nullptr;
  std::vector<std::size_t> channels;
};

/// Throws SettingError if they are no list of KEY=VALUE.
[[nodiscard]] uhd::device_addr_t arguments_of(const Side& side);

[[nodiscard]] SettingError named_twice(const Side& side, const Side& earlier);

/// Refuses two sides that would not keep one time, or that name one device in two ways.
void check_references(const Side& side, const Side& earlier);

/// The channels for a side, on a device where others have made `earlier` claims. Refuses what the device cannot do.
[[nodiscard]] std::vector<std::size_t> claim_channels(const Side& side, const DeviceLayout& device,
                                                      std::span<const ChannelClaim> earlier);

/// Makes both checks for all the USRP sides of a node, as far as their device arguments tell the models. What it
/// refuses, no device with those arguments could do.
void check_channel_plan(std::span<const Side> sides);

}  // namespace lte_relay::radio
