#include "radio/uhd/placement.hpp"

#include <fmt/format.h>

#include <thread>
#include <uhd/exception.hpp>

#include "radio/soapy/device.hpp"
#include "radio/uhd/channel_plan.hpp"
#include "radio/uhd/uhd_streams.hpp"
#include "radio/virtual/virtual_usrp.hpp"

namespace lte_relay::radio {
namespace {

using uhd::usrp::multi_usrp;
using EarlierPlacements = std::span<const Placement>;

multi_usrp::sptr open_device(const Side& side) {
  const std::string& args = side.settings.uhd.device_args;
  const bool soapy = is_soapy(arguments_of(side));
  try {
    return multi_usrp::make(soapy ? soapy_address(args) : uhd::device_addr_t(args));
  } catch (const uhd::exception& error) {
    throw JobError(
        fmt::format("{}: cannot open the {} \"{}\": {}", side.key, soapy ? "radio" : "USRP", args, error.what()));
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

// A device that is in use may refuse to open again, and not say why, so what the arguments show is refused first.
multi_usrp::sptr device_for(const Side& side, EarlierPlacements earlier) {
  for (const Placement& other : earlier) {
    const bool is_shared = other.side.settings.uhd.device_args == side.settings.uhd.device_args;
    if (!is_shared && has(serials_of(*other.usrp), arguments_of(side).get("serial", ""))) {
      throw named_twice(side, other.side);
    }
    check_references(side, other.side);
    if (is_shared) return other.usrp;
  }
  multi_usrp::sptr usrp = open_device(side);
  for (const Placement& other : earlier) {
    if (is_same_device(*other.usrp, *usrp)) throw named_twice(side, other.side);
    if (slowdown_of(*other.usrp) != slowdown_of(*usrp)) {
      throw side.mistake("uhd.device_args", fmt::format("this must be the same text as that of {}, or name another "
                                                        "device that keeps the same time",
                                                        other.side.key));
    }
  }
  return usrp;
}

DeviceLayout layout_of(multi_usrp& usrp) {
  const std::size_t channels = std::min(usrp.get_rx_num_channels(), usrp.get_tx_num_channels());
  const bool b2xx = is_b2xx(usrp);
  const bool has_pairs = channels > 0 && usrp.get_rx_subdev_name(0).starts_with("Magnesium");  // N300 and N310.
  return {.name = usrp.get_mboard_name(),
          .channels = channels,
          .channels_per_oscillator = b2xx || has_pairs || is_soapy(usrp) ? 2U : 1U,
          .shares_streams = shares_streams(usrp),
          .has_narrow_formats = b2xx};
}

void require_timestamps(const Side& side, multi_usrp& usrp) {
  if (side.transmit_channels == 0 || !is_soapy(usrp) || usrp.get_mboard_sensor(timestamps_sensor).to_bool()) return;
  throw side.mistake("uhd.device_args",
                     fmt::format("this {} has no timestamps, so it cannot send at the instant that LTE asks for. It "
                                 "can only listen: use it with `lte-relay scan` or `lte-relay record`",
                                 usrp.get_mboard_name()));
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
  require_timestamps(side, *ours.usrp);
  std::vector<ChannelClaim> on_device;
  for (const Placement& other : placements) {
    if (other.usrp == ours.usrp) on_device.push_back({&other.side, other.channels});
  }
  ours.channels = claim_channels(side, layout_of(*ours.usrp), on_device);
  placements.push_back(std::move(ours));
}

bool is_b2xx(multi_usrp& usrp) { return usrp.get_mboard_name().starts_with("B2"); }
bool is_soapy(multi_usrp& usrp) { return has(usrp.get_mboard_sensor_names(), timestamps_sensor); }
bool shares_streams(multi_usrp& usrp) { return is_b2xx(usrp) || is_soapy(usrp); }

double slowdown_of(multi_usrp& usrp) {
  return has(usrp.get_mboard_sensor_names(), slowdown_sensor) ? usrp.get_mboard_sensor(slowdown_sensor).to_real() : 1;
}

}  // namespace lte_relay::radio
