#include "app/runtime/radios.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "frontend/receive_stream.hpp"
#include "radio/sigmf/file_radio.hpp"
#include "radio/uhd/usrp.hpp"
#include "radio/virtual/arguments.hpp"
#include "radio/zeromq/zeromq.hpp"
#include "settings/carriers.hpp"

namespace lte_relay::runtime {
namespace {

using radio::Kind;
using radio::SettingError;
using radio::Side;

constexpr int backhaul_port = 2000;  // Those of srsRAN's examples.
constexpr int access_port = 2100;

// One of the two radio links. Its cell's end sends the downlink, and its user's end the uplink.
struct Hop {
  int first_port = 0;
  int cell_ports = 1;
  int cell_antennas = 1;
  int user_ports = 1;
  int user_antennas = 1;
};

enum class End { cell, user };

// Even ports carry the downlink and odd ones the uplink, as many as both ends have antennas for.
void default_ports(const Hop& hop, End end, radio::ZeromqSettings& settings) {
  const auto fill = [&](std::vector<std::string>& addresses, bool downlink) {
    if (!addresses.empty()) return;
    const int count =
        downlink ? std::min(hop.cell_ports, hop.user_antennas) : std::min(hop.user_ports, hop.cell_antennas);
    for (int peer = 0; peer < settings.peers; ++peer) {
      for (int antenna = 0; antenna < count; ++antenna) {
        addresses.push_back(fmt::format("tcp://127.0.0.1:{}", hop.first_port + 10 * peer + 2 * antenna + !downlink));
      }
    }
  };
  fill(settings.transmit_ports, end == End::cell);
  fill(settings.receive_ports, end == End::user);
}

// Virtual USRPs stand in a line, so that each node hears its neighbours best.
void default_position(Role role, Side& side) try {
  std::string& args = side.settings.uhd.device_args;
  if (side.settings.kind == Kind::uhd) args = radio::with_position(args, static_cast<int>(role));
} catch (const InputError& error) {
  throw side.mistake("uhd.device_args", error.what());
}

Side plan_side(settings::RadioSection section, const radio::TestbedSettings& radios, const Hop& hop, End end,
               const Cell& cell) {
  const radio::Settings& own = settings::settings_of(section, radios);
  Side side{.key = settings::key_of(section),
            .settings = own,
            .sample_rate_hz = own.sample_rate_hz.value_or(cell.sample_rate_hz()),
            .receive_channels = end == End::cell ? hop.cell_antennas : hop.user_antennas,
            .transmit_channels = end == End::cell ? hop.cell_ports : hop.user_ports,
            .bandwidth_hz = frontend::passband_hz(cell)};
  if (!frontend::holds_band(side.sample_rate_hz, cell)) {
    throw side.mistake("sample_rate_hz", fmt::format("{} cannot hold {} PRB; the standard rate is {}",
                                                     side.sample_rate_hz, cell.prb, cell.sample_rate_hz()));
  }

  const auto [downlink, uplink] = settings::carriers_of(section, radios, cell);
  if (side.settings.kind == Kind::uhd) {
    if (!downlink.hz) throw MissingCarrier({downlink.key}, "a USRP needs this carrier; give it in Hz, or earfcn");
    if (!uplink.hz)
      throw MissingCarrier({uplink.key}, "a USRP needs this carrier; give it in Hz, or earfcn, or donor.duplex: tdd");
    if (!cell.is_tdd() && std::abs(*downlink.hz - *uplink.hz) < settings::occupied_hz(cell)) {
      throw SettingError({uplink.key}, "in FDD, downlink_hz and uplink_hz must be a cell's width apart, or more");
    }
  }
  const settings::Carrier& receive = end == End::cell ? uplink : downlink;
  const settings::Carrier& transmit = end == End::cell ? downlink : uplink;
  side.receive_hz = receive.hz.value_or(0);
  side.receive_key = receive.key;
  side.transmit_hz = transmit.hz.value_or(0);
  side.transmit_key = transmit.key;
  if (side.settings.kind == Kind::zeromq) default_ports(hop, end, side.settings.zeromq);
  return side;
}

void check_kinds(const Side& backhaul, const Side& access) {
  const Kind kind = backhaul.settings.kind;
  // A virtual USRP can be slowed down until a UE on ZeroMQ keeps up with it.
  const bool is_virtual =
      kind == Kind::uhd && backhaul.settings.uhd.device_args.find("type=virtual") != std::string::npos;
  if (kind != access.settings.kind && kind != Kind::file && access.settings.kind != Kind::file && !is_virtual) {
    throw SettingError({"access.radio.kind", "backhaul.radio.kind"},
                       "the kinds of backhaul.radio and access.radio differ, but a USRP and ZeroMQ keep different "
                       "time; give both the same");
  }
}

std::unique_ptr<radio::Radio> open_files(const Side& side) {
  const radio::FileSettings& files = side.settings.file;
  std::unique_ptr<radio::FileRadio> radio;
  try {
    radio = files.receive.empty()
                ? std::make_unique<radio::FileRadio>(side.sample_rate_hz, side.receive_channels, side.transmit_channels)
                : std::make_unique<radio::FileRadio>(radio::open_recording(files.receive), side.transmit_channels);
    if (!files.transmit.empty()) {
      radio->record_to(files.transmit, side.transmit_hz > 0 ? std::optional(side.transmit_hz) : std::nullopt);
    }
  } catch (const InputError& error) {
    throw side.mistake(radio ? "file.transmit" : "file.receive", error.what());
  }
  return radio;
}

void refuse_overwriting(std::span<const Side> sides) {
  const auto same = [](const std::string& a, const std::string& b) {
    std::error_code absent;
    return !a.empty() && (a == b || std::filesystem::equivalent(a, b, absent));
  };
  for (const Side& writer : sides) {
    for (const Side& other : sides) {
      const std::string& path = writer.settings.file.transmit;
      if (same(path, other.settings.file.receive) || (&other != &writer && same(path, other.settings.file.transmit))) {
        throw writer.mistake("file.transmit", fmt::format("{} is in use by {}; name another", path, other.key));
      }
    }
  }
}

}  // namespace

std::vector<Side> plan_sides(Role role, const NetworkSettings& network, int relay,
                             const radio::TestbedSettings& radios) {
  const Cell& cell = network.donor.config.cell;
  const RelaySettings& settings = network.relays.at(relay);
  const CellSettings& access_cell = settings.access.cell;
  const Hop backhaul{backhaul_port + (role == Role::donor ? 0 : 10 * relay), cell.ports, network.donor.antennas,
                     settings.backhaul.connection.link.pucch_ports, settings.backhaul.antennas};
  const Hop access{access_port + 100 * relay, access_cell.config.cell.ports, access_cell.antennas, 1,
                   network.terminal.antennas};
  std::vector<Side> sides;
  if (role == Role::donor) {
    sides = {plan_side(settings::RadioSection::donor, radios, backhaul, End::cell, cell)};
  } else if (role == Role::ue) {
    sides = {plan_side(settings::RadioSection::ue, radios, access, End::user, cell)};
  } else {
    sides = {plan_side(settings::RadioSection::backhaul, radios, backhaul, End::user, cell),
             plan_side(settings::RadioSection::access, radios, access, End::cell, cell)};
    check_kinds(sides[0], sides[1]);
  }
  for (Side& side : sides) default_position(role, side);
  return sides;
}

radio::Radios open_radios(std::span<const Side> sides, const std::stop_token& stop) {
  refuse_overwriting(sides);
  radio::Radios radios(sides.size());
  for (std::size_t i = 0; i < sides.size(); ++i) {
    if (sides[i].settings.kind == Kind::file) radios[i] = open_files(sides[i]);
  }
  for (const Kind kind : {Kind::zeromq, Kind::uhd}) {
    std::vector<Side> alike;
    std::ranges::copy_if(sides, std::back_inserter(alike), [&](const Side& s) { return s.settings.kind == kind; });
    if (alike.empty()) continue;
    radio::Radios opened = (kind == Kind::uhd ? radio::open_usrps : radio::open_zeromq)(alike, stop);
    for (std::size_t i = 0, next = 0; i < sides.size(); ++i) {
      if (sides[i].settings.kind == kind) radios[i] = std::move(opened[next++]);
    }
  }
  return radios;
}

}  // namespace lte_relay::runtime
