#include "runtime/radios.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "core/errors.hpp"
#include "frontend/receive_stream.hpp"
#include "radio/file_radio.hpp"
#include "radio/uhd/usrp.hpp"
#include "radio/zeromq.hpp"

namespace lte_relay::runtime {
namespace {

using radio::Kind;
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

// `chain` is the side's own settings, and then those from which it takes the carriers that it does not give.
Side plan_side(const char* key, const std::vector<const radio::Settings*>& chain, const Hop& hop, End end,
               const Cell& cell) {
  Side side{.key = key,
            .settings = *chain.front(),
            .sample_rate_hz = chain.front()->sample_rate_hz.value_or(cell.sample_rate_hz()),
            .receive_channels = end == End::cell ? hop.cell_antennas : hop.user_antennas,
            .transmit_channels = end == End::cell ? hop.cell_ports : hop.user_ports};
  if (!frontend::holds_band(side.sample_rate_hz, cell)) {
    throw InputError(fmt::format("{}.sample_rate_hz: {} cannot hold {} PRB; the standard rate is {}", key,
                                 side.sample_rate_hz, cell.prb, cell.sample_rate_hz()));
  }

  std::optional<double> downlink_hz;
  std::optional<double> uplink_hz;
  for (const radio::Settings* settings : chain) {
    if (!uplink_hz) uplink_hz = settings->uplink_hz;
    if (!downlink_hz) downlink_hz = settings->downlink_hz;
  }
  if (cell.is_tdd()) uplink_hz = downlink_hz;
  if (side.settings.kind == Kind::uhd) {
    if (!downlink_hz || !uplink_hz) {
      throw InputError(fmt::format("{}.{} is missing: a USRP needs the carrier, in Hz{}", key,
                                   downlink_hz ? "uplink_hz" : "downlink_hz",
                                   downlink_hz ? ", or donor.duplex: tdd" : ""));
    }
    if (!cell.is_tdd() && std::abs(*downlink_hz - *uplink_hz) < 15e3 * cell.subcarriers()) {
      throw InputError(fmt::format("{}: in FDD, downlink_hz and uplink_hz must be a cell's width apart, or more", key));
    }
  }
  side.receive_hz = (end == End::cell ? uplink_hz : downlink_hz).value_or(0);
  side.transmit_hz = (end == End::cell ? downlink_hz : uplink_hz).value_or(0);
  if (side.settings.kind == Kind::zeromq) default_ports(hop, end, side.settings.zeromq);
  return side;
}

void check_relay(const Side& backhaul, const Side& access, const node::RelaySettings& relay, const Cell& cell) {
  const Kind kind = backhaul.settings.kind;
  if (kind != access.settings.kind && kind != Kind::file && access.settings.kind != Kind::file) {
    throw InputError("backhaul.radio.kind and access.radio.kind differ, but a USRP and ZeroMQ keep different time");
  }
  const auto overlap = [&](double a_hz, double b_hz) { return std::abs(a_hz - b_hz) < 15e3 * cell.subcarriers(); };
  if (kind == Kind::uhd && access.settings.kind == Kind::uhd && !relay.backhaul.connection.un &&
      (overlap(backhaul.receive_hz, access.transmit_hz) || overlap(backhaul.transmit_hz, access.receive_hz))) {
    throw InputError(
        "with no Un subframes the relay is outband, and on the donor's carriers it would drown the donor: give "
        "access.radio its own downlink_hz and uplink_hz, or set a backhaul subframe configuration");
  }
}

std::unique_ptr<radio::Radio> open_files(const Side& side) {
  const radio::FileSettings& files = side.settings.file;
  auto radio = files.receive.empty() ? std::make_unique<radio::FileRadio>(side.sample_rate_hz, side.receive_channels,
                                                                          side.transmit_channels)
                                     : std::make_unique<radio::FileRadio>(files.receive, side.transmit_channels);
  if (!files.transmit.empty()) {
    radio->record_to(files.transmit, side.transmit_hz > 0 ? std::optional(side.transmit_hz) : std::nullopt);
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
        throw InputError(
            fmt::format("{}.file.transmit: {} is in use by {}; name another", writer.key, path, other.key));
      }
    }
  }
}

}  // namespace

std::vector<Side> plan_sides(Role role, const node::NetworkSettings& network, int relay,
                             const radio::TestbedSettings& radios) {
  const Cell& cell = network.donor.config.cell;
  const node::RelaySettings& settings = network.relays.at(relay);
  const node::CellSettings& access_cell = settings.access.cell;
  const Hop backhaul{backhaul_port + (role == Role::donor ? 0 : 10 * relay), cell.ports, network.donor.antennas,
                     settings.backhaul.connection.link.pucch_ports, settings.backhaul.antennas};
  const Hop access{access_port + 100 * relay, access_cell.config.cell.ports, access_cell.antennas, 1,
                   network.terminal.antennas};
  if (role == Role::donor)
    return {plan_side("donor.radio", {&radios.donor, &radios.backhaul}, backhaul, End::cell, cell)};
  if (role == Role::ue) {
    return {
        plan_side("ue.radio", {&radios.ue, &radios.access, &radios.backhaul, &radios.donor}, access, End::user, cell)};
  }
  std::vector sides = {
      plan_side("backhaul.radio", {&radios.backhaul, &radios.donor}, backhaul, End::user, cell),
      plan_side("access.radio", {&radios.access, &radios.backhaul, &radios.donor}, access, End::cell, cell)};
  check_relay(sides[0], sides[1], settings, cell);
  return sides;
}

radio::Radios open_radios(std::span<const Side> sides, const std::stop_token& stop) {
  refuse_overwriting(sides);
  radio::Radios radios(sides.size());
  std::vector<Side> live;
  for (std::size_t i = 0; i < sides.size(); ++i) {
    if (sides[i].settings.kind == Kind::file) {
      radios[i] = open_files(sides[i]);
    } else {
      live.push_back(sides[i]);
    }
  }
  if (live.empty()) return radios;
  for (auto& opened : (live.front().settings.kind == Kind::uhd ? radio::open_usrps : radio::open_zeromq)(live, stop)) {
    *std::find(radios.begin(), radios.end(), nullptr) = std::move(opened);
  }
  return radios;
}

}  // namespace lte_relay::runtime
