#include "lab/planning/link_budget.hpp"

#include <algorithm>
#include <numbers>
#include <random>
#include <tuple>

#include "lab/channel/path.hpp"

namespace lte_relay::planning {
namespace {

using std::numbers::pi;
using Kind = Station::Kind;

constexpr double shortest_link_m = 10;
constexpr double model_carrier_hz = 2e9;
constexpr double site_correlation = 0.5;  // Of the shadowing that one place has toward two cells.
constexpr int first_relay_id = 1;
constexpr int first_neighbour_id = 100;

struct Loss {
  double at_1_km_db;
  double db_a_decade;
};

struct LinkModel {
  Loss in_sight;
  Loss out_of_sight;
  double (*sight_probability)(double km);
  double shadowing_db;
};

double macro_sight(double km, double reach_km) {
  return std::lerp(std::min(0.018 / km, 1.0), 1, std::exp(-km / reach_km));
}

double relay_sight(double km) {
  return 0.5 - std::min(0.5, 5 * std::exp(-0.156 / km)) + std::min(0.5, 5 * std::exp(-km / 0.03));
}

// The urban case. docs/placement.md says what these were checked against.
constexpr LinkModel macro_to_ue{{103.4, 24.2}, {131.1, 42.8}, [](double km) { return macro_sight(km, 0.063); }, 8};
constexpr LinkModel macro_to_relay{{100.7, 23.5}, {125.2, 36.3}, [](double km) { return macro_sight(km, 0.072); }, 6};
constexpr LinkModel relay_to_ue{{103.8, 20.9}, {145.4, 37.5}, relay_sight, 10};

double antenna_dbi(const Station& station, Point place, Point toward) {
  const AntennaPattern& antenna = station.site.antenna;
  if (!antenna.beamwidth_deg) return antenna.gain_dbi;
  const auto bearing_deg = [&](Point to) { return std::atan2(to.x - place.x, to.y - place.y) * 180 / pi; };
  const double best_deg = station.points_at ? bearing_deg(*station.points_at) : antenna.bearing_deg;
  const double off_deg = std::remainder(bearing_deg(toward) - best_deg, 360);
  return antenna.gain_dbi - std::min(12 * std::pow(off_deg / *antenna.beamwidth_deg, 2), antenna.front_to_back_db);
}

std::uint64_t field_seed(std::uint64_t seed, int field) { return (seed << 12 | field) * 0x9e3779b97f4a7c15U; }

}  // namespace

// In the plane, an exponential correlation has the share 1 - 1 / sqrt(1 + (k d)^2) of its power below the wave number
// k. Each wave is drawn from its own equal part of that.
RandomField::RandomField(double correlation_m, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random() >> 11), -53); };
  for (std::size_t i = 0; i < waves_.size(); ++i) {
    const double share_above = (static_cast<double>(i) + 1 - uniform()) / static_cast<double>(waves_.size());
    const double turns_per_m = std::sqrt(1 / (share_above * share_above) - 1) / (2 * pi * correlation_m);
    const double angle = 2 * pi * uniform();
    waves_[i] = {Point{std::cos(angle), std::sin(angle)} * turns_per_m, uniform()};
  }
}

double RandomField::at(Point place) const {
  float sum = 0;
  for (const Wave& wave : waves_) {
    const double turns = wave.turns + wave.turns_per_m.x * place.x + wave.turns_per_m.y * place.y;
    sum += std::cos(static_cast<float>(2 * pi * (turns - std::floor(turns))));
  }
  return sum * std::sqrt(2 / static_cast<double>(waves_.size()));
}

Station donor_station(const Layout& layout) { return {Kind::macro, 0, layout.donor}; }

Station access_station(const Layout& layout, int relay) {
  return {Kind::relay, first_relay_id + relay, layout.relays[relay].site};
}

Station backhaul_station(const Layout& layout, int relay) {
  Station station = access_station(layout, relay);
  station.site.antenna = layout.relays[relay].backhaul_antenna;
  station.site.power_dbm = layout.relays[relay].backhaul_power_dbm.value_or(station.site.power_dbm);
  station.points_at = layout.donor.at;
  return station;
}

Station neighbour_station(const Layout& layout, int neighbour) {
  return {Kind::macro, first_neighbour_id + neighbour, layout.neighbours[neighbour].site};
}

double noise_dbm(const Site& site) { return -174 + 10 * std::log10(15e3) + site.noise_figure_db; }

LinkBudget::LinkBudget(const Layout& layout, std::uint64_t seed)
    : path_loss_(layout.path_loss),
      shadowing_(layout.shadowing),
      penetration_db_(layout.penetration_db),
      shared_shadowing_(layout.correlation_m, field_seed(seed, 0)) {
  const auto add = [&](int id) {
    surroundings_.emplace(id, Surroundings{{layout.correlation_m, field_seed(seed, 2 * id + 1)},
                                           {layout.correlation_m, field_seed(seed, 2 * id + 2)}});
  };
  add(0);
  for (int i = 0; i < std::ssize(layout.relays); ++i) add(first_relay_id + i);
  for (int i = 0; i < std::ssize(layout.neighbours); ++i) add(first_neighbour_id + i);
}

double LinkBudget::gain_db(const Station& a, const Station& b, double carrier_hz, double time_s) const {
  const bool a_is_higher = std::tie(a.kind, a.id) < std::tie(b.kind, b.id);
  const Station& high = a_is_higher ? a : b;
  const Station& low = a_is_higher ? b : a;
  const LinkModel& model = low.kind != Kind::ue ? macro_to_relay : high.kind == Kind::macro ? macro_to_ue : relay_to_ue;
  const Point from = high.site.place(time_s);
  const Point to = low.site.place(time_s);
  const double km = std::max((to - from).length(), shortest_link_m) / 1e3;

  // A relay takes its surroundings with it, so that nothing changes for a UE that rides along.
  const Point place = to - high.site.velocity * time_s;
  const Surroundings& around = surroundings_.at(high.id);
  const auto is_in_sight = [&] {
    if (path_loss_ == PathLoss::tr36814_likelier) return model.sight_probability(km) >= 0.5;
    if (path_loss_ != PathLoss::tr36814) return path_loss_ == PathLoss::tr36814_los;
    return std::erfc(around.sight.at(place) / std::numbers::sqrt2) / 2 < model.sight_probability(km);
  };
  const double free_at_1_km_db = 20 * std::log10(4 * pi * 1e3 * model_carrier_hz / channel::speed_of_light_m_s);
  const Loss loss = path_loss_ == PathLoss::free_space ? Loss{free_at_1_km_db, 20}
                    : is_in_sight()                    ? model.in_sight
                                                       : model.out_of_sight;
  double loss_db = loss.at_1_km_db + loss.db_a_decade * std::log10(km) + 20 * std::log10(carrier_hz / model_carrier_hz);
  if (low.kind == Kind::ue) loss_db += penetration_db_;
  if (shadowing_) {
    loss_db += model.shadowing_db * (std::sqrt(site_correlation) * shared_shadowing_.at(place) +
                                     std::sqrt(1 - site_correlation) * around.shadowing.at(place));
  }
  return antenna_dbi(high, from, to) + antenna_dbi(low, to, from) - loss_db;
}

Station LinkBudget::neighbour_ues(const Layout& layout, int neighbour, const phy::CellConfig& cell) const {
  const NeighbourSite& own = layout.neighbours[neighbour];
  Station ues{.site = {.at = own.ues_at.value_or(own.site.at + (layout.donor.at - own.site.at) * 0.25)}};
  const double loss_db = -gain_db(ues, neighbour_station(layout, neighbour), layout.carriers.uplink_hz);
  ues.site.power_dbm = std::min(ues.site.power_dbm,
                                cell.power.p0_pusch_dbm + cell.power.alpha * loss_db + 10 * std::log10(cell.cell.prb));
  return ues;
}

}  // namespace lte_relay::planning
