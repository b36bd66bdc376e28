#include "app/runtime/radio_checks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "radio/uhd/channel_plan.hpp"
#include "settings/carriers.hpp"

namespace lte_relay::runtime {
namespace {

using radio::Side;

bool is_usrp(const Side& side) { return side.settings.kind == radio::Kind::uhd; }

bool overlap(double a_hz, double b_hz, const Cell& cell) { return std::abs(a_hz - b_hz) < settings::occupied_hz(cell); }

// Un subframes keep the two downlinks apart, and the two uplinks, but not a downlink from an uplink.
std::optional<std::string> check_crossing(const Side& backhaul, const Side& access, const Cell& cell) {
  const bool sends_on_uplink = overlap(access.transmit_hz, backhaul.transmit_hz, cell);
  if (cell.is_tdd() || (!sends_on_uplink && !overlap(access.receive_hz, backhaul.receive_hz, cell)))
    return std::nullopt;
  return fmt::format("{}: the access cell's {} overlaps the backhaul's {}, which works only on separate cables",
                     sends_on_uplink ? access.transmit_key : access.receive_key,
                     sends_on_uplink ? "downlink" : "uplink", sends_on_uplink ? "uplink" : "downlink");
}

std::optional<std::string> check_overlap(std::span<const Side> sides, const BackhaulSettings& settings,
                                         const Cell& cell) {
  const Side& backhaul = sides.front();
  const Side& access = sides.back();
  if (settings.connection.un) return std::nullopt;

  // On the donor's very carriers, a relay may count on being given its Un subframes after the random access.
  const bool is_in_band = backhaul.receive_hz == access.transmit_hz && backhaul.transmit_hz == access.receive_hz;
  if (is_in_band && settings.attach == Attach::random_access) {
    return "the relay's cell is on the donor's carriers, and this file has no Un subframes. It comes on only if the "
           "donor sends some. For an outband relay, give access.radio its own carriers";
  }
  check_outband(sides, cell);
  return std::nullopt;
}

// It works between our own nodes, as on a cable or in an unlicensed band.
std::optional<std::string> check_band(const Side& side, const CellSettings& cell) {
  if (!is_usrp(side) || !cell.bands.empty()) return std::nullopt;
  const bool tdd = cell.config.cell.is_tdd();
  const std::vector<radio::Band> other = radio::bands_at(side.transmit_hz, !tdd);
  return fmt::format(
      "{}: no {} band has {:g} MHz{}{}, so SIB1 cannot name the true one, and no phone will use the cell",
      side.transmit_key, tdd ? "TDD" : "FDD", side.transmit_hz / 1e6,
      tdd ? "" : fmt::format(" down and {:g} up", side.receive_hz / 1e6),
      other.empty() ? "" : fmt::format(" (band {} is {})", other.front().number, tdd ? "FDD" : "TDD"));
}

}  // namespace

void check_outband(std::span<const Side> sides, const Cell& cell) {
  const Side& backhaul = sides.front();
  const Side& access = sides.back();
  if (!is_usrp(backhaul) || !is_usrp(access)) return;
  const bool downlinks_overlap = overlap(backhaul.receive_hz, access.transmit_hz, cell);
  if (!downlinks_overlap && !overlap(backhaul.transmit_hz, access.receive_hz, cell)) return;
  throw radio::SettingError(
      {downlinks_overlap ? access.transmit_key : access.receive_key},
      fmt::format(
          "with no Un subframes the relay is outband, and as its two {} overlap it would drown {}: give "
          "access.radio its own downlink_hz and uplink_hz, {:g} MHz or more from the donor's, or set a backhaul "
          "subframe configuration",
          downlinks_overlap ? "downlinks" : "uplinks", downlinks_overlap ? "the donor" : "its UEs",
          settings::occupied_hz(cell) / 1e6));
}

std::vector<std::string> check_sides(Role role, std::span<const Side> sides, const NetworkSettings& network,
                                     int relay) {
  const RelaySettings& settings = network.relays.at(relay);
  std::vector<std::string> warnings;
  const auto note = [&](const std::optional<std::string>& warning) {
    if (warning) warnings.push_back(*warning);
  };
  if (role == Role::relay && std::ranges::all_of(sides, is_usrp)) {
    note(check_overlap(sides, settings.backhaul, network.donor.config.cell));
    note(check_crossing(sides.front(), sides.back(), network.donor.config.cell));
  }
  if (role != Role::ue) note(check_band(sides.back(), role == Role::donor ? network.donor : settings.access.cell));

  std::vector<Side> on_usrps;
  std::ranges::copy_if(sides, std::back_inserter(on_usrps), is_usrp);
  radio::check_channel_plan(on_usrps);
  return warnings;
}

}  // namespace lte_relay::runtime
