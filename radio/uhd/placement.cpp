#include "radio/uhd/placement.hpp"

#include <fmt/format.h>

#include <thread>
#include <uhd/exception.hpp>

#include "radio/uhd/uhd_streams.hpp"
#include "radio/virtual/virtual_usrp.hpp"

namespace lte_relay::radio {
namespace {

using uhd::usrp::multi_usrp;
using Earlier = std::span<const Placement>;

multi_usrp::sptr open_device(const Side& side) {
  const std::string& args = side.settings.uhd.device_args;
  try {
    return multi_usrp::make(args);
  } catch (const uhd::exception& error) {
    throw JobError(fmt::format("{}: cannot open the USRP \"{}\": {}", side.key, args, error.what()));
  } catch (const InputError& error) {  // From the virtual USRP.
    throw side.mistake("uhd.device_args", error.what());
  }
}

// What the USRPs behind a handle call themselves. RFNoC gives "n/a" for an unknown serial number.
std::vector<std::string> serials_of(multi_usrp& usrp) {
  std::vector<std::string> serials;
  for (std::size_t channel = 0; channel < usrp.get_rx_num_channels(); ++channel) {
    const std::string serial = usrp.get_usrp_rx_info(channel).get("mboard_serial", "");
    if (!serial.empty() && serial != "n/a") serials.push_back(serial);
  }
  return serials;
}

// UHD may hand out two objects for one RFNoC device that was found in two ways, so the serial numbers decide.
bool is_same_device(multi_usrp& a, multi_usrp& b) {
  const std::vector<std::string> theirs = serials_of(b);
  return a.get_device() == b.get_device() ||
         std::ranges::any_of(serials_of(a), [&](const std::string& serial) { return has(theirs, serial); });
}

// Whether the arguments show it already. A device that is in use may refuse to open again, and not say why.
bool names_device_of(const Side& side, const Placement& other) try {
  const uhd::device_addr_t ours(side.settings.uhd.device_args);
  const uhd::device_addr_t theirs(other.side.settings.uhd.device_args);
  const auto agree = [&](const char* key) { return ours.has_key(key) && ours[key] == theirs.get(key, ""); };
  return std::ranges::any_of(std::array{"addr", "mgmt_addr", "resource"}, agree) ||
         has(serials_of(*other.usrp), ours.get("serial", ""));
} catch (const uhd::value_error& error) {
  throw side.mistake("uhd.device_args", error.what());
}

SettingError named_twice(const Side& side, const Placement& other) {
  return side.mistake("uhd.device_args",
                      fmt::format("this is the device of {} under another name; give both the same text, \"{}\"",
                                  other.side.key, other.side.settings.uhd.device_args));
}

// Two devices keep one time only with a common reference and PPS.
multi_usrp::sptr device_for(const Side& side, Earlier earlier) {
  const UhdSettings& ours = side.settings.uhd;
  for (const Placement& other : earlier) {
    const UhdSettings& theirs = other.side.settings.uhd;
    if (theirs.device_args != ours.device_args) {
      if (names_device_of(side, other)) throw named_twice(side, other);
      if (!has({ours.clock_source, ours.time_source, theirs.clock_source, theirs.time_source}, "internal")) continue;
      throw side.mistake("uhd.device_args",
                         fmt::format("{} and {} are two devices, which need a common 10 MHz and PPS: set clock_source "
                                     "and time_source of both to external or gpsdo. For one device, give both the "
                                     "same device_args",
                                     other.side.key, side.key));
    }
    if (theirs.clock_source == ours.clock_source && theirs.time_source == ours.time_source) return other.usrp;
    const char* key = theirs.clock_source != ours.clock_source ? ".uhd.clock_source" : ".uhd.time_source";
    throw SettingError({side.key + key, other.side.key + key},
                       fmt::format("{} and {} share a device, so give them the same clock_source and time_source",
                                   other.side.key, side.key));
  }
  multi_usrp::sptr usrp = open_device(side);
  for (const Placement& other : earlier) {
    if (is_same_device(*other.usrp, *usrp)) throw named_twice(side, other);
    if (slowdown_of(*other.usrp) != slowdown_of(*usrp)) {
      throw side.mistake("uhd.device_args", fmt::format("this must be the same text as that of {}, or name another "
                                                        "device that keeps the same time",
                                                        other.side.key));
    }
  }
  return usrp;
}

// Channels of one device with the same number here are tuned by the same oscillators.
std::size_t oscillator_of(multi_usrp& usrp, std::size_t channel) {
  if (is_b2xx(usrp)) return 0;
  if (usrp.get_rx_subdev_name(channel).starts_with("Magnesium")) return channel / 2;  // N300 and N310.
  return channel;
}

// A side that is tuned differently, on a channel that shares its oscillators with this one.
const Placement* rival_for(const Placement& ours, std::size_t channel, Earlier earlier) {
  const auto tuning = [](const Side& side) {
    return std::array{side.receive_hz, side.transmit_hz, side.settings.uhd.lo_offset_hz};
  };
  for (const Placement& other : earlier) {
    if (other.usrp != ours.usrp || tuning(other.side) == tuning(ours.side)) continue;
    for (const std::size_t theirs : other.channels) {
      if (oscillator_of(*ours.usrp, theirs) == oscillator_of(*ours.usrp, channel)) return &other;
    }
  }
  return nullptr;
}

std::vector<std::size_t> free_channels(const Placement& ours, Earlier earlier) {
  std::vector<std::size_t> free;
  const std::size_t count = std::min(ours.usrp->get_rx_num_channels(), ours.usrp->get_tx_num_channels());
  for (std::size_t channel = 0; channel < count; ++channel) {
    const auto holds = [&](const Placement& other) {
      return other.usrp == ours.usrp && std::ranges::count(other.channels, channel) > 0;
    };
    if (std::ranges::none_of(earlier, holds)) free.push_back(channel);
  }
  return free;
}

std::vector<std::size_t> choose_channels(const Placement& ours, Earlier earlier) {
  const Side& side = ours.side;
  const std::vector<int>& given = side.settings.uhd.channels;
  std::vector<std::size_t> free = free_channels(ours, earlier);
  std::vector<std::size_t> channels;
  for (const std::size_t channel : given) {
    if (std::erase(free, channel) == 0) {
      throw side.mistake("uhd.channels", fmt::format("{} is taken, or is not among this device's {}; choose another",
                                                     channel, ours.usrp->get_rx_num_channels()));
    }
    channels.push_back(channel);
  }
  if (given.empty()) {
    channels = free;
    std::ranges::stable_partition(channels, [&](std::size_t channel) { return !rival_for(ours, channel, earlier); });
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

void refuse_shared_oscillators(const Placement& ours, Earlier earlier) {
  for (const std::size_t channel : ours.channels) {
    const Placement* rival = rival_for(ours, channel, earlier);
    if (rival == nullptr) continue;
    throw SettingError(
        {ours.side.key + ".uhd.channels", ours.side.key + ".uhd.device_args"},
        fmt::format("{} and {} are tuned differently, but their channels of this {} share their oscillators. {}",
                    rival->side.key, ours.side.key, ours.usrp->get_mboard_name(),
                    is_b2xx(*ours.usrp) ? "Use a device for each side, with a common 10 MHz and PPS, or in-band TDD"
                                        : "Give one side channels 0 and 1, and the other 2 and 3"));
  }
}

// The sides on a B2xx share its streams.
void refuse_unlike_streams(const Placement& ours, Earlier earlier) {
  for (const Placement& other : earlier) {
    if (other.usrp != ours.usrp || !is_b2xx(*ours.usrp)) continue;
    const auto require_same = [&](const char* key, bool same) {
      if (same) return;
      throw SettingError({ours.side.key + key, other.side.key + key},
                         fmt::format("{} and {} share the streams of one {}, so give both the same", other.side.key,
                                     ours.side.key, ours.usrp->get_mboard_name()));
    };
    const UhdSettings& a = ours.side.settings.uhd;
    const UhdSettings& b = other.side.settings.uhd;
    require_same(".sample_rate_hz", ours.side.sample_rate_hz == other.side.sample_rate_hz);
    require_same(".uhd.bandwidth_hz", a.bandwidth_hz == b.bandwidth_hz);
    require_same(".uhd.wire_format", a.wire_format == b.wire_format);
    require_same(".uhd.transmit_mode", a.transmit_mode == b.transmit_mode);
    require_same(".uhd.burst_lead_us", a.burst_lead_s == b.burst_lead_s);
    require_same(".uhd.transmit_lead_us", a.transmit_lead_s == b.transmit_lead_s);
  }
}

}  // namespace

// It counts its tries rather than the time, since a virtual USRP in lock-step moves on only when it is polled.
bool Placement::wait_until(const std::function<bool()>& done) const {
  for (auto tries = static_cast<int>(300 * std::max(slowdown_of(*usrp), 1.0)); tries > 0; --tries) {
    if (done() || stop.stop_requested()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return done();
}

void Placement::require_choice(const char* key, const std::string& value,
                               const std::vector<std::string>& options) const {
  if (has(options, value)) return;
  throw side.mistake(fmt::format("uhd.{}", key),
                     fmt::format("this device has no \"{}\"; choose from {}", value, fmt::join(options, ", ")));
}

void place(const Side& side, const std::stop_token& stop, std::vector<Placement>& placements) {
  Placement ours{.side = side, .usrp = device_for(side, placements), .stop = stop};
  ours.channels = choose_channels(ours, placements);
  refuse_shared_oscillators(ours, placements);
  refuse_unlike_streams(ours, placements);
  placements.push_back(std::move(ours));
}

bool is_b2xx(multi_usrp& usrp) { return usrp.get_mboard_name().starts_with("B2"); }

double slowdown_of(multi_usrp& usrp) {
  return has(usrp.get_mboard_sensor_names(), slowdown_sensor) ? usrp.get_mboard_sensor(slowdown_sensor).to_real() : 1;
}

}  // namespace lte_relay::radio
