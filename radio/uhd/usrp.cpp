#include "radio/uhd/usrp.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <uhd/exception.hpp>

#include "radio/soapy/device.hpp"
#include "radio/uhd/driver_threads.hpp"
#include "radio/uhd/streaming.hpp"
#include "radio/uhd/tuning.hpp"
#include "radio/uhd/usb_link.hpp"
#include "radio/uhd/usrp_radio.hpp"
#include "radio/virtual/virtual_usrp.hpp"

namespace lte_relay::radio {
namespace {

using uhd::usrp::multi_usrp;

constexpr int fullest_packet = 1996;  // In samples, on 10 GbE. USB takes a few more.

// Without a HOME, as in a service, UHD throws when it looks for its settings. It needs none of them.
void provide_home() {
  const char* home = std::getenv("HOME");
  if (home == nullptr || *home == '\0') setenv("HOME", "/nonexistent", 1);
}

void set_references(const Placement& placement) {
  const UhdSettings& settings = placement.side.settings.uhd;
  multi_usrp& usrp = *placement.usrp;
  placement.require_choice("clock_source", settings.clock_source, usrp.get_clock_sources(0));
  placement.require_choice("time_source", settings.time_source, usrp.get_time_sources(0));
  if (usrp.get_num_mboards() > 1 && has({settings.clock_source, settings.time_source}, "internal")) {
    throw placement.side.mistake("uhd.time_source",
                                 "device_args names several USRPs, which need a common 10 MHz and "
                                 "PPS: set clock_source and time_source to external or gpsdo");
  }
  usrp.set_sync_source(settings.clock_source, settings.time_source);
  for (std::size_t board = 0; board < usrp.get_num_mboards(); ++board) {
    if (settings.clock_source == "internal" || !has(usrp.get_mboard_sensor_names(board), "ref_locked")) continue;
    if (!placement.wait_until([&] { return usrp.get_mboard_sensor("ref_locked", board).to_bool(); })) {
      throw JobError(fmt::format("{}: the USRP does not lock to its {} 10 MHz reference; check the cable and level",
                                 placement.side.key, settings.clock_source));
    }
  }
}

// Sets every clock at one PPS edge. set_time_unknown_pps on each in turn would leave them whole seconds apart.
void align_clocks(std::span<const Placement> placements) {
  const auto no_pps = [](const Placement& placement) {
    return JobError(fmt::format("{}: no PPS arrives; check the cable, or time_source", placement.side.key));
  };
  const Placement& first = placements.front();
  const auto wait_for_edge = [&] {
    const uhd::time_spec_t last = first.usrp->get_time_last_pps();
    if (!first.wait_until([&] { return first.usrp->get_time_last_pps() != last; })) throw no_pps(first);
  };
  wait_for_edge();
  // A device that misses the edge must not be near by chance, nor the first seem to have had none.
  const uhd::time_spec_t edge(first.usrp->get_time_now().get_full_secs() + 1000, 0.0);
  for (const Placement& placement : placements) placement.usrp->set_time_next_pps(edge);
  wait_for_edge();
  for (const Placement& placement : placements) {
    constexpr double tolerance_s = 0.01;
    const uhd::time_spec_t before = first.usrp->get_time_now();
    const uhd::time_spec_t theirs = placement.usrp->get_time_now();
    const bool agrees = before - tolerance_s < theirs && theirs < first.usrp->get_time_now() + tolerance_s;
    if (!agrees && !first.stop.stop_requested()) throw no_pps(placement);
  }
}

bool share_streams(const Placement& a, const Placement& b) { return a.usrp == b.usrp && shares_streams(*a.usrp); }

UhdStreams open_streams(std::span<const Placement> sharing) {
  const multi_usrp::sptr usrp = sharing.front().usrp;
  UhdStreams streams{.device_time = [usrp] { return usrp->get_time_now(); },
                     .is_hardware = !has(usrp->get_mboard_sensor_names(), slowdown_sensor),
                     .is_rfnoc = !is_b2xx(*usrp) && !is_soapy(*usrp)};
  uhd::stream_args_t args("sc16", name_of(sharing.front().side.settings.uhd.wire_format));
  for (const Placement& placement : sharing) {
    streams.sides.push_back(placement.side);
    args.channels.insert(args.channels.end(), placement.channels.begin(), placement.channels.end());
  }
  // A sample waits for the end of its packet, and a full one lasts over a millisecond at the lowest rate.
  const double packet = UhdReceiver::transfer_s * sharing.front().side.sample_rate_hz;
  if (packet < fullest_packet) {
    for (const std::size_t channel : args.channels) usrp->set_rx_spp(static_cast<std::size_t>(packet), channel);
  }
  streams.receiver = usrp->get_rx_stream(args);
  if (std::ranges::any_of(streams.sides, &Side::transmit_channels)) streams.transmitter = usrp->get_tx_stream(args);
  return streams;
}

// Time comes last, because opening a B210's second channel rewrites its clock.
Radios start(std::span<const Placement> placements, const std::vector<pid_t>& own_threads) {
  std::vector<UhdStreams> streams;
  std::vector<Streaming::Place> places;
  for (auto rest = placements; !rest.empty();) {
    const int count = rest.size() > 1 && share_streams(rest[0], rest[1]) ? 2 : 1;
    for (int side = 0; side < count; ++side) places.push_back({static_cast<int>(streams.size()), side});
    streams.push_back(open_streams(rest.first(count)));
    rest = rest.subspan(count);
  }
  const Placement& first = placements.front();
  if (first.side.settings.uhd.time_source != "internal") align_clocks(placements);

  const auto streaming = std::make_shared<Streaming>(std::move(streams), slowdown_of(*first.usrp), first.stop,
                                                     driver_threads_since(own_threads));
  Radios radios;
  for (std::size_t i = 0; i < placements.size(); ++i) {
    radios.push_back(std::make_unique<UsrpRadio>(placements[i], streaming, places[i].streams, places[i].side));
  }
  return radios;
}

}  // namespace

Radios open_usrps(std::span<const Side> sides, const std::stop_token& stop) {
  provide_home();
  register_virtual_usrp();
  register_soapy_device();
  const std::vector<pid_t> own_threads = process_threads();
  std::vector<Placement> placements;
  try {
    for (const Side& side : sides) place(side, stop, placements);
    std::ranges::for_each(placements, set_references);
    tune(placements);
    return start(placements, own_threads);
  } catch (const uhd::exception& error) {
    for (const Placement& placement : placements) {
      if (dynamic_cast<const uhd::usb_error*>(&error) || dynamic_cast<const uhd::io_error*>(&error)) {
        never_destroy(placement.usrp);
      }
    }
    throw JobError(fmt::format("the USRP could not be set up: {}", error.what()));
  }
}

}  // namespace lte_relay::radio
