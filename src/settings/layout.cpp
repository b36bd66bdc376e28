#include "settings/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numbers>
#include <random>

#include "radio/setting_error.hpp"
#include "settings/carriers.hpp"
#include "settings/given.hpp"
#include "settings/settings.hpp"

namespace lte_relay::settings {
namespace {

constexpr double longest_backhaul_m = 100'000;

// Nothing if no key gives the downlink. A mistake in the keys matters only to a layout: without one, it is for those
// who use radios to report.
std::optional<CarrierPair> given_carriers(const Given& given, RadioSection section, const Settings& settings,
                                          int relay) try {
  const Carriers carriers = carriers_of(section, settings.radios[relay], settings.network.donor.config.cell);
  if (!carriers.downlink.hz) return std::nullopt;
  return CarrierPair{*carriers.downlink.hz, carriers.uplink.hz.value_or(*carriers.downlink.hz)};
} catch (const radio::SettingError& error) {
  if (settings.sim.layout) given.of_relay(relay).refuse({error.keys().front()}, error.text());
  return std::nullopt;
}

// Outband relays whose files name no carrier share a second one, on which signals travel as on the first.
void settle_relay_carriers(const Given& given, const Settings& settings, Layout& layout) {
  constexpr double unnamed_hz = 0;
  std::vector<double> downlinks_hz = {layout.carriers.downlink_hz};
  for (int index = 0; index < std::ssize(layout.relays); ++index) {
    const Given own = given.of_relay(index);
    RelaySite& relay = layout.relays[index];
    const bool is_named = own.has("access.radio.downlink_hz") || own.has("access.radio.earfcn");
    relay.carriers = is_named ? *given_carriers(given, RadioSection::access, settings, index) : layout.carriers;
    const bool in_band = settings.network.relays[index].backhaul.connection.un.has_value();
    const double hz = is_named || in_band ? relay.carriers.downlink_hz : unnamed_hz;
    const auto overlaps = [&](double other_hz) {
      return std::abs(other_hz - hz) < occupied_hz(settings.network.donor.config.cell);
    };
    const auto shared = std::ranges::find_if(downlinks_hz, overlaps);
    relay.carrier = static_cast<int>(shared - downlinks_hz.begin());
    if (shared == downlinks_hz.end()) {
      downlinks_hz.push_back(hz);
    } else if (std::abs(*shared - hz) > 1) {
      own.refuse({"access.radio.downlink_hz", "access.radio.earfcn"},
                 "overlaps a part of another cell's carrier, which a layout cannot simulate; use the same carrier, or "
                 "one that is clear of it");
    }
  }
}

void settle_distances(const Given& given, NetworkSettings& network, Layout& layout) {
  if (!layout.relays.empty() && layout.relays.size() < network.relays.size()) {
    given.refuse({"sim.layout.relays"}, fmt::format("there are {} relays; give each a place", network.relays.size()));
  }
  for (int index = 0; index < std::ssize(layout.relays); ++index) {
    const std::string key = fmt::format("sim.layout.relays.{}.at_m", index);
    double& distance_m = network.relays[index].backhaul.distance_m;
    Point& at = layout.relays[index].site.at;
    if (!given.has(key)) at = layout.donor.at + Point{distance_m, 0};
    distance_m = (at - layout.donor.at).length();
    if (distance_m > longest_backhaul_m) given.refuse({key}, "is over 100 km from the donor; move it closer");
  }
}

void settle_ues(const Given& given, const Layout& layout, Settings& settings) {
  const int ues = layout.ue_count();
  if (ues > Layout::max_ues) {
    given.refuse({"sim.layout.drop.count", "sim.layout.ues"},
                 fmt::format("that makes {} UEs; a layout has at most {}", ues, Layout::max_ues));
  }
  if (ues == 0 && layout.relays.empty())
    given.refuse({"sim.layout"}, "places only the donor; give relays, ues or drop");
  if (layout.drop && !layout.drop->size_m && layout.drop->inner_radius_m > layout.drop->radius_m) {
    given.refuse({"sim.layout.drop.inner_radius_m"}, "must not be more than radius_m");
  }
  settings.sim.ues = 0;
  settings.sim.direct_ues = ues;
  settings.sim.baseline_snr_db.reset();

  const auto make_room = [](const Given& own, std::string_view key, int users, CellSettings& cell) {
    if (!own.has(key)) cell.scheduler.max_users = std::max(cell.scheduler.max_users, users);
  };
  NetworkSettings& network = settings.network;
  make_room(given, "donor.scheduler.max_users", ues + static_cast<int>(network.relays.size()), network.donor);
  for (int index = 0; index < std::ssize(network.relays); ++index) {
    make_room(given.of_relay(index), "access.scheduler.max_users", ues, network.relays[index].access.cell);
  }
}

}  // namespace

void settle_layout(const Given& given, Settings& settings) {
  settings.sim.carriers = given_carriers(given, RadioSection::backhaul, settings, 0).value_or(CarrierPair{});
  if (!settings.sim.layout) return;
  Layout layout = *settings.sim.layout;
  layout.carriers = settings.sim.carriers;
  settle_distances(given, settings.network, layout);
  settle_relay_carriers(given, settings, layout);
  settle_ues(given, layout, settings);
  settings.sim.layout = std::make_shared<const Layout>(std::move(layout));
}

double farthest_ue_m(const Layout& layout, Point from) {
  double farthest_m = 0;
  for (const Site& ue : layout.ues) farthest_m = std::max(farthest_m, (ue.at - from).length());
  if (!layout.drop) return farthest_m;
  const UeDrop& drop = *layout.drop;
  return std::max(farthest_m, (drop.ue.at - from).length() + (drop.size_m ? drop.size_m->length() / 2 : drop.radius_m));
}

std::vector<Site> place_ues(const Layout& layout, std::uint64_t seed) {
  std::vector<Site> ues = layout.ues;
  if (!layout.drop) return ues;
  const UeDrop& drop = *layout.drop;
  std::mt19937_64 random(seed ^ 0x64726f70U);
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random() >> 11), -53); };
  const auto direction = [](double turns) {
    return Point{std::cos(2 * std::numbers::pi * turns), std::sin(2 * std::numbers::pi * turns)};
  };
  for (int i = 0; i < drop.count; ++i) {
    const Point draw{uniform(), uniform()};
    const double radius_m = std::sqrt(std::lerp(std::pow(drop.inner_radius_m, 2), std::pow(drop.radius_m, 2), draw.x));
    Site& ue = ues.emplace_back(drop.ue);
    ue.at = ue.at + (drop.size_m ? Point{(draw.x - 0.5) * drop.size_m->x, (draw.y - 0.5) * drop.size_m->y}
                                 : direction(draw.y) * radius_m);
    ue.velocity = ue.velocity + direction(uniform()) * drop.speed_m_s;
  }
  return ues;
}

double reference_signal_dbm(const CellSettings& cell, double power_dbm) {
  const Cell& own = cell.config.cell;
  return power_dbm - 10 * std::log10(own.subcarriers() * own.ports) - cell.user_link.p_a_db;
}

NetworkSettings placed_in(const Layout& layout, NetworkSettings network) {
  const auto broadcast = [](CellSettings& cell, const Site& site) {
    cell.config.power.reference_signal_dbm =
        std::clamp(static_cast<int>(std::lround(reference_signal_dbm(cell, site.power_dbm))), -60, 50);
  };
  network.relays.resize(layout.relays.size());
  broadcast(network.donor, layout.donor);
  for (std::size_t i = 0; i < layout.relays.size(); ++i)
    broadcast(network.relays[i].access.cell, layout.relays[i].site);
  return network;
}

std::optional<std::string> keys_without_effect(const Settings& settings) {
  if (!settings.sim.layout) return std::nullopt;
  const auto& given = settings.network.given;
  std::vector<std::string_view> keys;
  for (const std::string_view key :
       {"sim.ues", "sim.direct_ues", "sim.ue_distance_m", "sim.snr_db", "sim.backhaul_snr_db", "sim.access_snr_db",
        "sim.baseline_snr_db", "sim.ue_extra_loss_db", "sim.relay_speed_m_s", "sim.self_interference_db",
        "donor.power.reference_signal_dbm", "access.power.reference_signal_dbm"}) {
    if (given.contains(key)) keys.push_back(key);
  }
  if (given.contains("backhaul.distance_m") && given.contains("sim.layout.relays.0.at_m")) {
    keys.emplace_back("backhaul.distance_m");
  }
  if (keys.empty()) return std::nullopt;
  return fmt::format("sim.layout takes the place of {}", fmt::join(keys, ", "));
}

}  // namespace lte_relay::settings
