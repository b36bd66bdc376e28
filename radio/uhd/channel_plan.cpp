#include "radio/uhd/channel_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <uhd/exception.hpp>

#include "radio/soapy/device.hpp"
#include "radio/uhd/uhd_streams.hpp"
#include "radio/uhd/usb_link.hpp"
#include "radio/virtual/profile.hpp"

namespace lte_relay::radio {
namespace {

using Channels = std::vector<std::size_t>;
using Earlier = std::span<const ChannelClaim>;

// A side that is tuned differently, on a channel that shares its oscillators with this one.
const Side* rival_for(const Side& ours, std::size_t channel, const DeviceLayout& device, Earlier earlier) {
  const auto tuning = [](const Side& side) {
    return std::array{side.receive_hz, side.transmit_hz, side.settings.uhd.lo_offset_hz};
  };
  for (const ChannelClaim& other : earlier) {
    if (tuning(*other.side) == tuning(ours)) continue;
    for (const std::size_t theirs : other.channels) {
      if (theirs / device.channels_per_oscillator == channel / device.channels_per_oscillator) return other.side;
    }
  }
  return nullptr;
}

Channels free_channels(const DeviceLayout& device, Earlier earlier) {
  Channels free;
  for (std::size_t channel = 0; channel < device.channels; ++channel) {
    const auto holds = [&](const ChannelClaim& other) { return std::ranges::count(other.channels, channel) > 0; };
    if (std::ranges::none_of(earlier, holds)) free.push_back(channel);
  }
  return free;
}

Channels choose_channels(const Side& side, const DeviceLayout& device, Earlier earlier) {
  const std::vector<int>& given = side.settings.uhd.channels;
  Channels free = free_channels(device, earlier);
  Channels channels;
  for (const std::size_t channel : given) {
    if (channel >= device.channels) {
      throw side.mistake("uhd.channels",
                         fmt::format("{} is not among this device's {}; choose another", channel, device.channels));
    }
    if (std::erase(free, channel) == 0) {
      throw side.mistake("uhd.channels", fmt::format("{} is taken; choose another", channel));
    }
    channels.push_back(channel);
  }
  if (given.empty()) {
    channels = free;
    std::ranges::stable_partition(channels,
                                  [&](std::size_t channel) { return !rival_for(side, channel, device, earlier); });
  }
  if (std::ssize(channels) < channel_count(side)) {
    throw side.mistake(given.empty() ? "uhd.device_args" : "uhd.channels",
                       fmt::format("this side's antennas need {} channels, but it has {}; give it more, or use fewer "
                                   "ports and antennas",
                                   channel_count(side), channels.size()));
  }
  channels.resize(channel_count(side));
  return channels;
}

void refuse_shared_oscillators(const Side& side, const Channels& channels, const DeviceLayout& device,
                               Earlier earlier) {
  for (const std::size_t channel : channels) {
    const Side* rival = rival_for(side, channel, device, earlier);
    if (rival == nullptr) continue;
    throw SettingError(
        {side.key + ".uhd.channels", side.key + ".uhd.device_args"},
        fmt::format("{} and {} are tuned differently, but their channels of this {} share their oscillators. {}",
                    rival->key, side.key, device.name,
                    device.channels_per_oscillator >= device.channels
                        ? "Use a device for each side, with a common 10 MHz and PPS, or in-band TDD"
                        : "Give one side channels 0 and 1, and the other 2 and 3"));
  }
}

void refuse_unlike_streams(const Side& ours, const Side& other, const DeviceLayout& device) {
  const auto require_same = [&](const char* key, bool same) {
    if (same) return;
    throw SettingError(
        {ours.key + key, other.key + key},
        fmt::format("{} and {} share the streams of one {}, so give both the same", other.key, ours.key, device.name));
  };
  const UhdSettings& a = ours.settings.uhd;
  const UhdSettings& b = other.settings.uhd;
  require_same(".sample_rate_hz", ours.sample_rate_hz == other.sample_rate_hz);
  require_same(".uhd.bandwidth_hz", a.bandwidth_hz == b.bandwidth_hz);
  require_same(".uhd.wire_format", a.wire_format == b.wire_format);
  require_same(".uhd.transmit_mode", a.transmit_mode == b.transmit_mode);
  require_same(".uhd.burst_lead_us", a.burst_lead_s == b.burst_lead_s);
  require_same(".uhd.transmit_lead_us", a.transmit_lead_s == b.transmit_lead_s);
}

// Only a receiver that takes turns with its transmitter can share its port.
void refuse_shared_port(const Side& side) {
  const UhdSettings& settings = side.settings.uhd;
  const bool takes_turns = side.receive_hz == side.transmit_hz && settings.transmit_mode == TransmitMode::burst;
  if (side.transmit_channels == 0 || settings.receive_antenna != settings.transmit_antenna || takes_turns) return;
  throw side.mistake(
      "uhd.receive_antenna",
      fmt::format("{} hears nothing while it sends, so only TDD in burst mode can share it; receive on RX2",
                  settings.receive_antenna));
}

// The filters are centred on the oscillator, so an offset widens them on both sides.
void refuse_narrow_filters(const Side& side) {
  const UhdSettings& settings = side.settings.uhd;
  const double needed_hz = side.bandwidth_hz + 2 * std::abs(settings.lo_offset_hz);
  if (settings.bandwidth_hz.value_or(needed_hz) >= needed_hz) return;
  throw side.mistake("uhd.bandwidth_hz", fmt::format("this cuts into the cell, which needs {:.0f} Hz with twice "
                                                     "lo_offset_hz; give more, or leave it out",
                                                     needed_hz));
}

void refuse_absent_format(const Side& side, const DeviceLayout& device) {
  const WireFormat format = side.settings.uhd.wire_format;
  if (device.has_narrow_formats || format == WireFormat::sc16) return;
  throw side.mistake("uhd.wire_format",
                     fmt::format("only a B2xx has {}; this {} needs sc16", name_of(format), device.name));
}

// Empty if the arguments leave it open: n3xx and x4xx are each several products, and addr0 joins several devices.
std::string model_in(const uhd::device_addr_t& args) {
  const std::string type = args.get("type", "");
  const std::string product = args.get("product", "");
  if (type == "virtual") return args.get("model", "ideal");
  if (std::ranges::any_of(args.keys(), [](const std::string& key) { return key.ends_with('0'); })) return "";
  if (type == "b200") return "b210";
  if (type == "x300") return "x310";
  return product == "n321" ? "n320" : product;
}

bool name_one_device(const uhd::device_addr_t& a, const uhd::device_addr_t& b) {
  const auto agree = [&](const char* key) { return a.has_key(key) && a[key] == b.get(key, ""); };
  return std::ranges::any_of(std::array{"serial", "addr", "mgmt_addr", "resource"}, agree);
}

DeviceLayout layout_in(const uhd::device_addr_t& args) {
  const auto profile = std::ranges::find(profiles(), model_in(args), &Profile::model);
  constexpr std::size_t most_channels = 16;
  if (is_soapy(args)) return {"radio", most_channels, 2, true, false};
  if (profile == profiles().end()) return {"USRP", most_channels};
  const bool b2xx = profile->family == Profile::Family::b2xx;
  return {.name = std::string(profile->board_name),
          .channels = static_cast<std::size_t>(profile->channels),
          .channels_per_oscillator = static_cast<std::size_t>(profile->channels_per_oscillator),
          .shares_streams = b2xx,
          .has_narrow_formats = b2xx};
}

}  // namespace

uhd::device_addr_t arguments_of(const Side& side) try {
  return side.settings.uhd.device_args;
} catch (const uhd::value_error& error) {
  throw side.mistake("uhd.device_args", error.what());
}

SettingError named_twice(const Side& side, const Side& earlier) {
  return side.mistake("uhd.device_args",
                      fmt::format("this is the device of {} under another name; give both the same text, \"{}\"",
                                  earlier.key, earlier.settings.uhd.device_args));
}

void check_references(const Side& side, const Side& earlier) {
  const UhdSettings& ours = side.settings.uhd;
  const UhdSettings& theirs = earlier.settings.uhd;
  if (theirs.device_args != ours.device_args) {
    if (name_one_device(arguments_of(side), arguments_of(earlier))) throw named_twice(side, earlier);
    if (is_soapy(arguments_of(side)) || is_soapy(arguments_of(earlier))) {
      throw side.mistake("uhd.device_args",
                         fmt::format("{} and {} are two devices, and only USRPs can set their times by a common PPS. "
                                     "On another radio a relay needs TDD, with one channel for each side",
                                     earlier.key, side.key));
    }
    const std::array sources = {ours.clock_source, ours.time_source, theirs.clock_source, theirs.time_source};
    if (std::ranges::count(sources, "internal") == 0) return;
    throw side.mistake("uhd.device_args",
                       fmt::format("{} and {} are two devices, which need a common 10 MHz and PPS: set clock_source "
                                   "and time_source of both to external or gpsdo. For one device, give both the "
                                   "same device_args",
                                   earlier.key, side.key));
  }
  if (theirs.clock_source == ours.clock_source && theirs.time_source == ours.time_source) return;
  const char* key = theirs.clock_source != ours.clock_source ? ".uhd.clock_source" : ".uhd.time_source";
  throw SettingError({side.key + key, earlier.key + key},
                     fmt::format("{} and {} share a device, so give them the same clock_source and time_source",
                                 earlier.key, side.key));
}

Channels claim_channels(const Side& side, const DeviceLayout& device, Earlier earlier) {
  Channels channels = choose_channels(side, device, earlier);
  refuse_shared_oscillators(side, channels, device, earlier);
  for (const ChannelClaim& other : earlier) {
    if (device.shares_streams) refuse_unlike_streams(side, *other.side, device);
  }
  refuse_shared_port(side);
  refuse_narrow_filters(side);
  refuse_absent_format(side, device);
  return channels;
}

void check_channel_plan(std::span<const Side> sides) {
  std::vector<ChannelClaim> claims;
  for (const Side& side : sides) {
    const std::string& args = side.settings.uhd.device_args;
    std::vector<ChannelClaim> on_device;
    for (const ChannelClaim& other : claims) {
      check_references(side, *other.side);
      if (other.side->settings.uhd.device_args == args) on_device.push_back(other);
    }
    claims.push_back({&side, claim_channels(side, layout_in(arguments_of(side)), on_device)});
  }
}

}  // namespace lte_relay::radio
