#include "lab/planning/coverage.hpp"

#include <algorithm>

#include "l1/procedures/uplink_grant.hpp"
#include "l1/un/guard_times.hpp"
#include "l2/mac/enb/rate_control.hpp"
#include "settings/cell_plans.hpp"
#include "settings/checks.hpp"

namespace lte_relay::planning {
namespace {

// What is left of mac::efficiency_at() for IP packets, fitted to simulations of one UE.
struct Adaptation {
  double gain_db;
  double passed;         // The share of the blocks that is left after the repeats.
  double overhead_bits;  // In each block: the CRC, the headers and the reports.
  double res_per_prb;
};
constexpr Adaptation downlink_adaptation{0, 0.88, 100, 120};
constexpr Adaptation uplink_adaptation{-1, 0.95, 125, 144};
constexpr double least_share_left = 0.39;  // Reports and headers give way in the smallest blocks.

// The bits in an RE of the largest blocks, and the share of those that is IP.
constexpr double top_efficiency = 5.4;
constexpr double top_efficiency_16qam = 3.5;
constexpr double top_share = 0.97;

// A cell with nothing to send harms as much as one with this share of its power in every RE: its CRS is still on.
constexpr double idle_share = 0.1;

// Below these a UE does not attach. The uplink's is that of one PRB at full power.
constexpr double least_downlink_sinr_db = -6;
constexpr double least_uplink_sinr_db = -4.5;

// With less than the first of these, a UE's blocks carry no packets. With less than the second, its cell misses so many
// acknowledgements that the downlink falls to a tenth with each step of the third. All are of one PRB too.
constexpr double least_data_sinr_db = 0.5;
constexpr double least_feedback_sinr_db = 1.5;
constexpr double feedback_decade_db = 5.3;

constexpr double narrowest_grant_prb = 2;

double to_ratio(double db) { return std::pow(10, db / 10); }
double to_db(double ratio) { return 10 * std::log10(ratio); }

double share_of_peak(double sinr_db, int prbs, const Adaptation& adaptation, double top) {
  const double gross = mac::efficiency_at(sinr_db + adaptation.gain_db);
  const double net = adaptation.passed * gross - adaptation.overhead_bits / (adaptation.res_per_prb * prbs);
  return std::min(std::max(net, least_share_left * gross) / top, top_share);
}

// In one RE, when the power is spread over the whole band.
double spread_dbm(const Site& site, const Cell& cell) { return site.power_dbm - to_db(cell.subcarriers()); }

struct Area {
  Point low;
  Point high;

  [[nodiscard]] Point at(double east, double north) const {
    return {std::lerp(low.x, high.x, east), std::lerp(low.y, high.y, north)};
  }
};

// It is between half as high as it is wide, and square.
Area area_of(const Layout& layout) {
  constexpr double least_margin_m = 300;
  Area area{layout.donor.at, layout.donor.at};
  const auto include = [&](Point place) {
    area = {{std::min(area.low.x, place.x), std::min(area.low.y, place.y)},
            {std::max(area.high.x, place.x), std::max(area.high.y, place.y)}};
  };
  for (const RelaySite& relay : layout.relays) include(relay.site.at);
  for (const Site& ue : layout.ues) include(ue.at);
  for (const NeighbourSite& neighbour : layout.neighbours) include(neighbour.site.at);
  if (const auto& drop = layout.drop) {
    const Point half = drop->size_m ? *drop->size_m * 0.5 : Point{drop->radius_m, drop->radius_m};
    include(drop->ue.at - half);
    include(drop->ue.at + half);
  }
  const Point size = area.high - area.low;
  const double margin_m = std::max(0.15 * std::max(size.x, size.y), least_margin_m);
  const double width_m = std::max(size.x, size.y) + 2 * margin_m;
  const Point half = Point{width_m, std::max(size.y + 2 * margin_m, width_m / 2)} * 0.5;
  return {area.at(0.5, 0.5) - half, area.at(0.5, 0.5) + half};
}

Site typical_ue(const Layout& layout) {
  return layout.drop ? layout.drop->ue : layout.ues.empty() ? Site{} : layout.ues.front();
}

// The UEs that a relay is placed for, each with its weight: the listed ones and a sample of the drop. A layout with
// neither has a sample of its whole map.
std::vector<std::pair<Site, double>> audience_of(Layout layout) {
  constexpr int samples = 200;
  const Area area = area_of(layout);
  if (layout.ue_count() == 0) layout.drop = {.count = 1, .ue = {area.at(0.5, 0.5)}, .size_m = area.high - area.low};
  const double ues = layout.ue_count();
  const double sample_weight = layout.drop ? std::exchange(layout.drop->count, samples) / ues / samples : 0;
  std::vector<std::pair<Site, double>> audience;
  for (const Site& ue : settings::place_ues(layout, 0)) {
    audience.emplace_back(ue, audience.size() < layout.ues.size() ? 1 / ues : sample_weight);
  }
  return audience;
}

Capacity geometric_mean(const Forecast& forecast, std::span<const std::pair<Site, double>> audience) {
  constexpr double unserved_mbps = 0.01;  // A rate of 0 would hide all the others.
  Capacity logs;
  for (const auto& [ue, weight] : audience) {
    const Expectation expected = forecast.at(ue);
    logs.downlink_mbps += weight * std::log(std::max(expected.downlink_mbps, unserved_mbps));
    logs.uplink_mbps += weight * std::log(std::max(expected.uplink_mbps, unserved_mbps));
  }
  return {std::exp(logs.downlink_mbps), std::exp(logs.uplink_mbps)};
}

}  // namespace

Forecast::Forecast(const NetworkSettings& network, const Layout& layout, std::uint64_t seed)
    : network_(std::make_shared<const NetworkSettings>(settings::placed_in(layout, network))),
      layout_(layout),
      budget_(layout, seed) {
  cells_.push_back({donor_station(layout), &network_->donor, layout.carriers, 0, direct_capacity(*network_)});
  for (int index = 0; index < std::ssize(layout.relays); ++index) {
    const RelaySettings& relay = network_->relays[index];
    const RelaySite& site = layout.relays[index];
    cells_.push_back(
        {access_station(layout, index), &relay.access.cell, site.carriers, site.carrier, access_capacity(relay)});
    backhaul_peaks_.push_back(backhaul_capacity(*network_, relay));
  }
  update();
}

void Forecast::move_relay(int relay, Point to) {
  cells_[1 + relay].station.site.at = layout_.relays[relay].site.at = to;
  update();
}

void Forecast::update() {
  const phy::CellConfig& donor = network_->donor.config;
  for (ServingCell& cell : cells_) {
    cell.uplink_noise_mw = to_ratio(noise_dbm(cell.station.site));
    for (int index = 0; cell.carrier == 0 && index < std::ssize(layout_.neighbours); ++index) {
      const Station ues = budget_.neighbour_ues(layout_, index, donor);
      cell.uplink_noise_mw +=
          layout_.neighbours[index].load *
          to_ratio(spread_dbm(ues.site, donor.cell) + budget_.gain_db(ues, cell.station, cell.carriers.uplink_hz));
    }
  }
  backhauls_.clear();
  for (int relay = 0; relay < std::ssize(layout_.relays); ++relay) {
    backhauls_.push_back(backhaul_of(relay));
    const Station backhaul = backhaul_station(layout_, relay);
    const double loss_db = -budget_.gain_db(backhaul, cells_.front().station, layout_.carriers.uplink_hz);
    const double wanted_dbm = donor.power.p0_pusch_dbm + donor.power.alpha * loss_db - to_db(subcarriers_per_prb);
    cells_[1 + relay].uplink_noise_mw += leak_mw(relay, std::min(wanted_dbm, spread_dbm(backhaul.site, donor.cell)));
  }
}

double Forecast::neighbours_mw(const Station& user, int carrier) const {
  double sum = 0;
  for (int index = 0; carrier == 0 && index < std::ssize(layout_.neighbours); ++index) {
    const Station cell = neighbour_station(layout_, index);
    sum += std::lerp(idle_share, 1, layout_.neighbours[index].load) *
           to_ratio(spread_dbm(cell.site, network_->donor.config.cell) +
                    budget_.gain_db(cell, user, layout_.carriers.downlink_hz));
  }
  return sum;
}

// An in-band relay is silent on one side while it listens on the other.
double Forecast::leak_mw(int relay, double sent_dbm) const {
  const RelaySite& site = layout_.relays[relay];
  if (network_->relays[relay].backhaul.connection.un) return 0;
  return to_ratio(sent_dbm - site.isolation_db - (site.carrier != 0 ? site.carrier_isolation_db : 0));
}

Expectation Forecast::hop(int cell, const Station& user, const Link& link) const {
  const ServingCell& serving = cells_[cell];
  const phy::CellConfig& config = serving.settings->config;
  const double gain_db = budget_.gain_db(serving.station, user, serving.carriers.downlink_hz);
  Expectation expected{
      .rsrp_dbm = settings::reference_signal_dbm(*serving.settings, serving.station.site.power_dbm) + gain_db,
      .sinr_db = spread_dbm(serving.station.site, config.cell) + gain_db - to_db(link.downlink_noise_mw)};
  const double combined_db = expected.sinr_db + to_db(link.user_antennas);

  // Of one PRB. A user that is short of power gets fewer PRBs, down to the narrowest grant.
  const double uplink_gain_db = gain_db - 2 * to_db(serving.carriers.uplink_hz / serving.carriers.downlink_hz);
  const double prb_noise_dbm = to_db(link.uplink_noise_mw * subcarriers_per_prb / serving.settings->antennas);
  const double most_db = user.site.power_dbm + uplink_gain_db - prb_noise_dbm;
  const double wanted_db = config.power.p0_pusch_dbm + link.config.power.p0_pusch_db +
                           (1 - config.power.alpha) * uplink_gain_db - prb_noise_dbm;
  if (combined_db < least_downlink_sinr_db || most_db < least_uplink_sinr_db) return expected;

  expected.cell = cell;
  const int ranks = std::min(settings::highest_rank_sent(config.cell, link.config), link.user_antennas);
  for (int rank = 1; rank <= ranks; ++rank) {
    const double share =
        share_of_peak(combined_db - to_db(rank), config.cell.prb, downlink_adaptation, top_efficiency) * rank / ranks;
    expected.downlink_mbps = std::max(expected.downlink_mbps, share * link.peak.downlink_mbps);
  }
  expected.downlink_mbps *= std::pow(10, std::min(most_db - least_feedback_sinr_db, 0.0) / feedback_decade_db);
  if (most_db < least_data_sinr_db) return expected;

  const int band_prb = link.peak.widest_grant_prb;
  const int prbs = procedures::widest_pusch(
      static_cast<int>(std::min<double>(std::max(to_ratio(most_db - wanted_db), narrowest_grant_prb), band_prb)));
  expected.uplink_mbps = link.peak.uplink_mbps * prbs / band_prb *
                         share_of_peak(std::min(wanted_db, most_db - to_db(prbs)), prbs, uplink_adaptation,
                                       link.config.enable_64qam ? top_efficiency : top_efficiency_16qam);
  return expected;
}

Expectation Forecast::backhaul_of(int relay) const {
  const Cell& donor = network_->donor.config.cell;
  const BackhaulSettings& own = network_->relays[relay].backhaul;
  const Station station = backhaul_station(layout_, relay);
  double noise_mw = to_ratio(noise_dbm(station.site)) + neighbours_mw(station, 0) +
                    leak_mw(relay, spread_dbm(layout_.relays[relay].site, donor));
  for (int other = 0; other < std::ssize(layout_.relays); ++other) {
    const ServingCell& cell = cells_[1 + other];
    const auto& un = network_->relays[other].backhaul.connection.un;
    const bool is_blank = un && own.connection.un && un->plan == own.connection.un->plan;
    if (other == relay || cell.carrier != 0 || is_blank) continue;
    noise_mw += idle_share * to_ratio(spread_dbm(cell.station.site, donor) +
                                      budget_.gain_db(cell.station, station, cell.carriers.downlink_hz));
  }
  return hop(0, station,
             {own.connection.link, own.antennas, backhaul_peaks_[relay], noise_mw, cells_.front().uplink_noise_mw});
}

Expectation Forecast::at(const Site& ue) const {
  const Station user{.site = ue};
  std::vector<double> received_mw(cells_.size());
  int chosen = 0;
  double best_dbm = -HUGE_VAL;
  for (int index = 0; index < std::ssize(cells_); ++index) {
    if (index > 0 && backhauls_[index - 1].cell == Expectation::no_cell) continue;  // It never comes on.
    const ServingCell& cell = cells_[index];
    const double gain_db = budget_.gain_db(cell.station, user, cell.carriers.downlink_hz);
    received_mw[index] = to_ratio(spread_dbm(cell.station.site, cell.settings->config.cell) + gain_db);
    const double rank_dbm = settings::reference_signal_dbm(*cell.settings, cell.station.site.power_dbm) + gain_db +
                            (index > 0 ? layout_.relay_bias_db : 0);
    if (rank_dbm > best_dbm) std::tie(chosen, best_dbm) = std::pair(index, rank_dbm);
  }

  const ServingCell& cell = cells_[chosen];
  double noise_mw = to_ratio(noise_dbm(ue)) + neighbours_mw(user, cell.carrier);
  for (int index = 0; index < std::ssize(cells_); ++index) {
    if (index != chosen && cells_[index].carrier == cell.carrier) noise_mw += idle_share * received_mw[index];
  }
  Expectation expected = hop(
      chosen, user, {cell.settings->user_link, network_->terminal.antennas, cell.peak, noise_mw, cell.uplink_noise_mw});
  if (chosen > 0) {
    expected.downlink_mbps = std::min(expected.downlink_mbps, backhauls_[chosen - 1].downlink_mbps);
    expected.uplink_mbps = std::min(expected.uplink_mbps, backhauls_[chosen - 1].uplink_mbps);
  }
  return expected;
}

CoverageMap coverage_map(const NetworkSettings& network, const Layout& layout, std::uint64_t seed, int columns) {
  const Area area = area_of(layout);
  const double side_m = (area.high.x - area.low.x) / columns;
  const int rows = static_cast<int>(std::ceil((area.high.y - area.low.y) / side_m - 1e-6));
  CoverageMap map{area.low, area.low + Point{side_m * columns, side_m * rows}, columns, rows};
  const Forecast forecast(network, layout, seed);
  Site ue = typical_ue(layout);
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      ue.at = area.low + Point{column + 0.5, row + 0.5} * side_m;
      map.squares.push_back(forecast.at(ue));
    }
  }
  return map;
}

Placement suggest_place(const NetworkSettings& network, const Layout& layout, int relay) {
  Layout median = layout;
  median.shadowing = false;
  if (median.path_loss == PathLoss::tr36814) median.path_loss = PathLoss::tr36814_likelier;
  const auto audience = audience_of(median);
  Forecast forecast(network, median, 0);
  Placement best{.at = layout.relays[relay].site.at, .there = geometric_mean(forecast, audience)};
  best.as_placed = best.there;

  const auto attempt = [&](Point place) {
    place = {std::round(place.x), std::round(place.y)};
    const Ticks delay = un::propagation_delay((place - layout.donor.at).length());
    if (const auto guard = settings::guard_times(network.relays[relay], delay); guard && !guard->fits()) return;
    forecast.move_relay(relay, place);
    const Capacity mean = geometric_mean(forecast, audience);
    if (mean.downlink_mbps * mean.uplink_mbps <= 1.001 * best.there.downlink_mbps * best.there.uplink_mbps) return;
    best.at = place;
    best.there = mean;
  };

  // A coarse grid and the listed UEs' places, and then ever smaller steps around the best.
  constexpr int grid = 14;
  const Area area = area_of(layout);
  for (int row = 0; row < grid; ++row) {
    for (int column = 0; column < grid; ++column) attempt(area.at((column + 0.5) / grid, (row + 0.5) / grid));
  }
  for (const Site& ue : layout.ues) attempt(ue.at);
  for (int halvings = 1; halvings <= 4; ++halvings) {
    const double step_m = std::ldexp((area.high.x - area.low.x) / grid, -halvings);
    const Point centre = best.at;
    for (const double north : {-1, 0, 1}) {
      for (const double east : {-1, 0, 1}) attempt(centre + Point{east, north} * step_m);
    }
  }

  median.relays.clear();
  best.without_relays = geometric_mean(Forecast(network, median, 0), audience);
  return best;
}

}  // namespace lte_relay::planning
