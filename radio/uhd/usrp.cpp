#include "radio/uhd/usrp.hpp"

#include <fmt/format.h>

#include <thread>
#include <uhd/exception.hpp>
#include <uhd/usrp/multi_usrp.hpp>

#include "core/errors.hpp"
#include "radio/uhd/uhd_radio.hpp"
#include "radio/uhd/virtual_usrp.hpp"

namespace lte_relay::radio {
namespace {

using uhd::usrp::multi_usrp;

constexpr double start_delay_s = 0.2;
constexpr double tuning_tolerance_hz = 100;

// A side and its part of a device.
struct Placement {
  const Side* side = nullptr;
  multi_usrp::sptr usrp;
  std::vector<std::size_t> channels;
};

template <typename Condition>
bool wait_until(Condition condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(1500);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return condition();
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return true;
}

bool has(const std::vector<std::string>& names, const std::string& name) { return std::ranges::count(names, name) > 0; }

void require_choice(const Side& side, const char* key, const std::string& value,
                    const std::vector<std::string>& options) {
  if (has(options, value)) return;
  throw side.mistake(fmt::format("uhd.{}", key),
                     fmt::format("this device has no \"{}\"; choose from {}", value, fmt::join(options, ", ")));
}

void require_range(const std::string& key, const char* what, double value, const uhd::meta_range_t& range) {
  if (range.start() <= value && value <= range.stop()) return;
  throw SettingError(
      {key}, fmt::format("{} is {}, but this device goes from {} to {}", what, value, range.start(), range.stop()));
}

multi_usrp::sptr open_device(const Side& side) {
  const UhdSettings& settings = side.settings.uhd;
  multi_usrp::sptr usrp;
  try {
    usrp = multi_usrp::make(settings.device_args);
  } catch (const uhd::exception& error) {
    throw JobError(fmt::format("{}: cannot open the USRP \"{}\": {}", side.key, settings.device_args, error.what()));
  } catch (const InputError& error) {  // From the virtual USRP.
    throw side.mistake("uhd.device_args", error.what());
  }
  require_choice(side, "clock_source", settings.clock_source, usrp->get_clock_sources(0));
  require_choice(side, "time_source", settings.time_source, usrp->get_time_sources(0));
  usrp->set_clock_source(settings.clock_source);
  usrp->set_time_source(settings.time_source);
  for (std::size_t board = 0; board < usrp->get_num_mboards(); ++board) {
    if (settings.clock_source == "internal" || !has(usrp->get_mboard_sensor_names(board), "ref_locked")) continue;
    if (!wait_until([&] { return usrp->get_mboard_sensor("ref_locked", board).to_bool(); })) {
      throw JobError(fmt::format("{}: the USRP does not lock to its {} 10 MHz reference; check the cable and level",
                                 side.key, settings.clock_source));
    }
  }
  return usrp;
}

// The device of a side. Two devices keep one time only with a common reference and PPS.
multi_usrp::sptr device_for(const Side& side, std::span<const Placement> earlier) {
  const UhdSettings& settings = side.settings.uhd;
  for (const Placement& other : earlier) {
    const UhdSettings& theirs = other.side->settings.uhd;
    if (theirs.device_args != settings.device_args) {
      if (has({settings.clock_source, settings.time_source, theirs.clock_source, theirs.time_source}, "internal")) {
        throw side.mistake("uhd.device_args",
                           fmt::format("{} and {} are two devices, which need a common 10 MHz and PPS: set "
                                       "clock_source and time_source of both "
                                       "to external or gpsdo. For one device, give both the same device_args",
                                       other.side->key, side.key));
      }
    } else if (theirs.clock_source != settings.clock_source || theirs.time_source != settings.time_source) {
      const char* key = theirs.clock_source != settings.clock_source ? ".uhd.clock_source" : ".uhd.time_source";
      throw SettingError({side.key + key, other.side->key + key},
                         fmt::format("{} and {} share a device, so give them the same clock_source and time_source",
                                     other.side->key, side.key));
    } else {
      return other.usrp;
    }
  }
  return open_device(side);
}

// As many channels each way, since a B210 cannot stream two against one.
std::vector<std::size_t> choose_channels(const Side& side, multi_usrp& usrp, std::span<const Placement> earlier) {
  const auto is_free = [&](std::size_t channel) {
    return channel < std::min(usrp.get_rx_num_channels(), usrp.get_tx_num_channels()) &&
           std::ranges::none_of(
               earlier,
               [&](const Placement& other) {
                 return other.usrp->get_device() == usrp.get_device() &&
                        std::ranges::count(other.channels, channel) > 0;
               });
  };
  const std::size_t needed = std::max(side.receive_channels, side.transmit_channels);
  const std::vector<int>& given = side.settings.uhd.channels;
  std::vector<std::size_t> channels;
  for (std::size_t i = 0; i < (given.empty() ? usrp.get_rx_num_channels() : given.size()); ++i) {
    const std::size_t channel = given.empty() ? i : given[i];
    if (is_free(channel) && std::ranges::count(channels, channel) == 0) {
      channels.push_back(channel);
    } else if (!given.empty()) {
      throw side.mistake("uhd.channels", fmt::format("{} is taken, or is not among this device's {}; choose another",
                                                     given[i], usrp.get_rx_num_channels()));
    }
  }
  if (channels.size() < needed) {
    throw side.mistake(
        given.empty() ? "uhd.device_args" : "uhd.channels",
        fmt::format(
            "this side's antennas need {} channels, but it has {}; give it more, or use fewer ports and antennas",
            needed, channels.size()));
  }
  channels.resize(needed);
  return channels;
}

// Channels of one device with the same number here are tuned by the same oscillators.
std::size_t oscillator_of(multi_usrp& usrp, std::size_t channel) {
  if (usrp.get_mboard_name().starts_with("B2")) return 0;
  if (usrp.get_rx_subdev_name(channel).starts_with("Magnesium")) return channel / 2;  // N300 and N310.
  return channel;
}

void refuse_shared_oscillators(const Placement& a, const Placement& b) {
  const auto tuning = [](const Side& side) {
    return std::array{side.receive_hz, side.transmit_hz, side.settings.uhd.lo_offset_hz};
  };
  if (a.usrp != b.usrp || tuning(*a.side) == tuning(*b.side)) return;
  for (const std::size_t first : a.channels) {
    for (const std::size_t second : b.channels) {
      if (oscillator_of(*a.usrp, first) != oscillator_of(*b.usrp, second)) continue;
      throw SettingError({b.side->key + ".uhd.channels", b.side->key + ".uhd.device_args"},
                         fmt::format("{} and {} are tuned differently, but channels {} and {} of this {} share their "
                                     "oscillators. Use a device "
                                     "for each side, or channels with oscillators of their own (0 and 2 on an N310)",
                                     a.side->key, b.side->key, first, second, a.usrp->get_mboard_name()));
    }
  }
}

void set_up(const Side& side, multi_usrp& usrp, std::size_t channel) {
  const UhdSettings& settings = side.settings.uhd;
  require_range(side.receive_key, "the receive frequency in Hz", side.receive_hz, usrp.get_fe_rx_freq_range(channel));
  require_range(side.transmit_key, "the transmit frequency in Hz", side.transmit_hz,
                usrp.get_fe_tx_freq_range(channel));
  require_choice(side, "receive_antenna", settings.receive_antenna, usrp.get_rx_antennas(channel));
  require_choice(side, "transmit_antenna", settings.transmit_antenna, usrp.get_tx_antennas(channel));
  usrp.set_rx_rate(side.sample_rate_hz, channel);
  usrp.set_tx_rate(side.sample_rate_hz, channel);
  usrp.set_rx_freq({side.receive_hz, settings.lo_offset_hz}, channel);
  usrp.set_tx_freq({side.transmit_hz, settings.lo_offset_hz}, channel);
  require_range(side.key + ".uhd.receive_gain_db", "the gain in dB", settings.receive_gain_db,
                usrp.get_rx_gain_range(channel));
  require_range(side.key + ".uhd.transmit_gain_db", "the gain in dB", settings.transmit_gain_db,
                usrp.get_tx_gain_range(channel));
  usrp.set_rx_gain(settings.receive_gain_db, channel);
  usrp.set_tx_gain(settings.transmit_gain_db, channel);
  usrp.set_rx_antenna(settings.receive_antenna, channel);
  usrp.set_tx_antenna(settings.transmit_antenna, channel);
}

// UHD rounds what it cannot do with only a warning, and setting one channel can move another.
void verify(const Side& side, multi_usrp& usrp, std::size_t channel) {
  for (const double rate_hz : {usrp.get_rx_rate(channel), usrp.get_tx_rate(channel)}) {
    if (std::abs(rate_hz / side.sample_rate_hz - 1) < 1e-6) continue;
    throw SettingError(
        {side.key + ".sample_rate_hz", side.key + ".uhd.device_args"},
        fmt::format("the USRP gives {:g} Msps for {:g}, as its master clock is {:g} MHz. Put a multiple of the rate in "
                    "device_args as master_clock_rate, or set sample_rate_hz to a rate that it has",
                    rate_hz / 1e6, side.sample_rate_hz / 1e6, usrp.get_master_clock_rate() / 1e6));
  }
  for (const auto& [wanted_hz, got_hz] :
       {std::pair{side.receive_hz, usrp.get_rx_freq(channel)}, {side.transmit_hz, usrp.get_tx_freq(channel)}}) {
    if (std::abs(got_hz - wanted_hz) < tuning_tolerance_hz) continue;
    throw SettingError(
        {side.key + ".uhd.lo_offset_hz", side.key + ".uhd.channels"},
        fmt::format("channel {} is on {} MHz, not {}. Lower lo_offset_hz, or choose channels that share no oscillator",
                    channel, got_hz / 1e6, wanted_hz / 1e6));
  }
  const bool locked = wait_until([&] {
    return (!has(usrp.get_rx_sensor_names(channel), "lo_locked") ||
            usrp.get_rx_sensor("lo_locked", channel).to_bool()) &&
           (!has(usrp.get_tx_sensor_names(channel), "lo_locked") || usrp.get_tx_sensor("lo_locked", channel).to_bool());
  });
  if (!locked) throw JobError(fmt::format("{}: the oscillators of channel {} do not lock", side.key, channel));
}

// Sets every clock at one PPS edge. set_time_unknown_pps on each in turn would leave them whole seconds apart.
void align_clocks(std::span<const Placement> placements) {
  const auto wait_for_edge = [&] {
    multi_usrp& usrp = *placements.front().usrp;
    const uhd::time_spec_t last = usrp.get_time_last_pps();
    if (!wait_until([&] { return usrp.get_time_last_pps() != last; })) {
      throw JobError(fmt::format("{}: no PPS arrives; check the cable, or time_source", placements.front().side->key));
    }
  };
  wait_for_edge();
  for (const Placement& placement : placements) placement.usrp->set_time_next_pps(0.0);
  wait_for_edge();
  for (const Placement& placement : placements) {
    const double apart_s = (placement.usrp->get_time_now() - placements.front().usrp->get_time_now()).get_real_secs();
    if (std::abs(apart_s) > 0.05 || placement.usrp->get_time_now() > 1.0) {
      throw JobError(fmt::format("{}: no PPS arrives; check the cable, or time_source", placement.side->key));
    }
  }
}

std::vector<Placement> place(std::span<const Side> sides) {
  std::vector<Placement> placements;
  for (const Side& side : sides) {
    Placement placement{&side, device_for(side, placements)};
    placement.channels = choose_channels(side, *placement.usrp, placements);
    for (const Placement& other : placements) refuse_shared_oscillators(other, placement);
    placements.push_back(std::move(placement));
  }
  for (const auto stage : {set_up, verify}) {
    for (const Placement& placement : placements) {
      for (const std::size_t channel : placement.channels) stage(*placement.side, *placement.usrp, channel);
    }
  }
  return placements;
}

UhdStreams open_streams(const Placement& placement) {
  uhd::stream_args_t args("fc32", "sc16");
  args.channels = placement.channels;
  const multi_usrp::sptr usrp = placement.usrp;
  return {.receiver = usrp->get_rx_stream(args),
          .transmitter = usrp->get_tx_stream(args),
          .device_time = [usrp] { return usrp->get_time_now(); },
          .lock_step = has(usrp->get_mboard_sensor_names(), lock_step_sensor)};
}

}  // namespace

Radios open_usrps(std::span<const Side> sides, const std::stop_token& stop) try {
  register_virtual_usrp();
  const std::vector<Placement> placements = place(sides);

  // Time comes last, because opening a B210's second channel rewrites its clock.
  std::vector<UhdStreams> streams;
  std::ranges::transform(placements, std::back_inserter(streams), open_streams);
  if (std::ranges::any_of(placements, [](const Placement& placement) {
        return placement.side->settings.uhd.time_source != "internal";
      })) {
    align_clocks(placements);
  }
  // A whole millisecond is a whole number of samples on every side.
  const auto origin = uhd::time_spec_t::from_ticks((streams.front().device_time() + start_delay_s).to_ticks(1e3), 1e3);
  Radios radios;
  for (std::size_t i = 0; i < sides.size(); ++i) {
    radios.push_back(std::make_unique<UhdRadio>(sides[i], std::move(streams[i]), origin, stop));
  }
  return radios;
} catch (const uhd::exception& error) {
  throw JobError(fmt::format("the USRP could not be set up: {}", error.what()));
}

}  // namespace lte_relay::radio
