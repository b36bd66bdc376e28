#include "lab/network/placed_world.hpp"

#include "lab/network/roaming_terminal.hpp"

namespace lte_relay::sim {
namespace {

using planning::Station;

// At every receiver, an RE of this power has the amplitude with which an RE of amplitude 1 is sent.
constexpr double reference_dbm = -100;

// A path between nodes at rest that cannot come closer to the noise than this is left out.
constexpr double negligible_db = -30;

double to_db(double ratio) { return 10 * std::log10(ratio); }

}  // namespace

PlacedWorld::PlacedWorld(const NetworkSettings& network, const SimSettings& settings, std::uint64_t seed,
                         Subframe first)
    : RadioWorld(network, settings, seed),
      cell_(network.donor.config.cell),
      budget_(layout(), seed),
      ues_(settings::place_ues(layout(), seed)) {
  End donor = cell_end(planning::donor_station(layout()), network.donor);
  donor.radio = &air().add_radio(radio_settings(donor, network.donor.antennas, cell_.ports));
  add_cell(donor);
  for (int index = 0; index < std::ssize(layout().neighbours); ++index)
    add_neighbour(index, network.donor, first, seed);
}

PlacedWorld::End PlacedWorld::cell_end(const Station& station, const CellSettings& cell) const {
  const double sent_dbm = settings::reference_signal_dbm(cell, station.site.power_dbm);
  return {.station = station,
          .sent_dbm = sent_dbm,
          .most_dbm = sent_dbm + to_db(cell.config.cell.ports),
          .carrier = 0,
          .carriers = layout().carriers};
}

PlacedWorld::End PlacedWorld::user_end(const Station& station) const {
  const double power_dbm = station.site.power_dbm + settings().ue_power_error_db;
  return {.station = station,
          .sent_dbm = power_dbm - to_db(cell_.subcarriers()),
          .most_dbm = power_dbm - to_db(subcarriers_per_prb)};
}

RadioLevels PlacedWorld::levels_of(const End& user) const {
  return {.receive_dbm = receive_level_dbm(reference_dbm, 0),
          .transmit_dbm = user.sent_dbm - settings().ue_power_error_db,
          .max_transmit_dbm = user.station.site.power_dbm};
}

radio::AirRadioSettings PlacedWorld::radio_settings(const End& end, int receive_channels, int transmit_channels) {
  return {.receive_channels = receive_channels,
          .transmit_channels = transmit_channels,
          .noise_power = signal_power * power_ratio(planning::noise_dbm(end.station.site) - reference_dbm),
          .carrier = end.carrier.value_or(0)};
}

void PlacedWorld::calibrate(NetworkSettings& network) const {
  network.donor.levels = {.receive_dbm = receive_level_dbm(reference_dbm, 0)};
  for (int index = 0; index < std::ssize(network.relays); ++index) {
    network.relays[index].backhaul.levels = levels_of(user_end(planning::backhaul_station(layout(), index)));
    network.relays[index].access.cell.levels = network.donor.levels;
  }
}

void PlacedWorld::add_neighbour(int index, const CellSettings& donor, Subframe first, std::uint64_t seed) {
  constexpr int first_pci = 300;
  const NeighbourSite& site = layout().neighbours[index];
  CellSettings own{.config = donor.config};
  // With the default PCIs, the third place of the CRS is free of the donor and of the first relay.
  own.config.cell.pci.value = site.pci.value_or(first_pci + 3 * index + (cell_.pci.value + 2) % 3);
  const auto start = [&](End& end, int ports, Interferer::Direction direction) {
    end.radio = &air().add_radio({.transmit_channels = ports});
    end.carrier = 0;
    end.listens = false;
    interferers_.emplace_back(*end.radio, own.config.cell, direction, site.load, first,
                              seed << 8 | interferers_.size());
  };
  End cell = cell_end(planning::neighbour_station(layout(), index), own);
  start(cell, cell_.ports, Interferer::Direction::downlink);
  add_cell(cell);
  End ues = user_end(budget_.neighbour_ues(layout(), index, donor.config));
  start(ues, 1, Interferer::Direction::uplink);
  add_user(ues);
}

void PlacedWorld::advance(double time_s) {
  constexpr double ahead_s = 2e-3;
  for (Interferer& interferer : interferers_) interferer.send_until(time_s + ahead_s);
}

RadioWorld::RelayRadios PlacedWorld::add_relay(const RelaySettings& relay) {
  const RelaySite& site = layout().relays[relays_];
  End backhaul = user_end(planning::backhaul_station(layout(), relays_));
  End access = cell_end(planning::access_station(layout(), relays_), relay.access.cell);
  ++relays_;
  backhaul.carrier = 0;
  access.carrier = site.carrier;
  access.carriers = site.carriers;

  const auto add_radio = [&](End& end, int receive_channels, int transmit_channels, double wanted_dbm) {
    radio::AirRadioSettings radio = radio_settings(end, receive_channels, transmit_channels);
    add_errors(radio);
    add_converter(wanted_dbm - reference_dbm, radio);
    add_impurities(relay, radio);
    end.radio = &air().add_radio(radio);
  };
  const End& donor = cells_.front();
  add_radio(backhaul, relay.backhaul.antennas, relay.backhaul.connection.link.pucch_ports,
            donor.sent_dbm + budget_.gain_db(donor.station, backhaul.station, donor.carriers.downlink_hz));
  add_radio(access, relay.access.cell.antennas, relay.access.cell.config.cell.ports,
            relay.access.cell.config.power.p0_pusch_dbm - to_db(subcarriers_per_prb));
  add_user(backhaul);
  add_cell(access);
  couple(access, backhaul, site);
  couple(backhaul, access, site);
  return {*backhaul.radio, *access.radio};
}

radio::AirRadio& PlacedWorld::add_terminal(radio::AirRadio& /*cell_radio*/, const CellSettings& /*cell*/,
                                           TerminalSettings& terminal) {
  End ue = user_end({.site = ues_[terminals_++]});
  terminal.levels = levels_of(ue);
  radio::AirRadioSettings radio = radio_settings(ue, terminal.antennas, 1);
  add_errors(radio);
  radio.lookback_s = roaming_lookback_s;
  ue.radio = &air().add_radio(radio);
  add_user(ue);
  return *ue.radio;
}

void PlacedWorld::add_cell(const End& cell) {
  for (const End& user : users_) join(cell, user);
  cells_.push_back(cell);
}

void PlacedWorld::add_user(const End& user) {
  for (const End& cell : cells_) join(cell, user);
  users_.push_back(user);
}

void PlacedWorld::join(const End& cell, const End& user) {
  const bool is_one_relay = user.station.kind == Station::Kind::relay && user.station.id == cell.station.id;
  if (is_one_relay || (user.carrier && user.carrier != cell.carrier)) return;
  if (user.listens) connect(cell, user, cell.carriers.downlink_hz);
  if (cell.listens) connect(user, cell, cell.carriers.uplink_hz);
}

void PlacedWorld::connect(const End& from, const End& to, double carrier_hz) {
  const auto course = [this, a = from.station, b = to.station, carrier_hz](double time_s) {
    return channel::Course{budget_.gain_db(a, b, carrier_hz, time_s),
                           (a.site.place(time_s) - b.site.place(time_s)).length() / channel::speed_of_light_m_s};
  };
  const bool to_ue = from.station.kind == Station::Kind::ue || to.station.kind == Station::Kind::ue;
  const std::optional<std::string>& fading = to_ue ? settings().access_fading : settings().backhaul_fading;
  channel::PathSettings between = path(from.sent_dbm - reference_dbm, 0, fading);

  if (from.station.site.velocity.length() == 0 && to.station.site.velocity.length() == 0) {
    const channel::Course still = course(0);
    if (from.most_dbm + still.gain_db < planning::noise_dbm(to.station.site) + negligible_db) return;
    between.gain_db += still.gain_db;
    between.delay_s = still.delay_s;
  } else {
    // Scattered waves come from all sides, so motion spreads the carrier where it would shift that of a direct ray.
    const double speed_m_s = (from.station.site.velocity - to.station.site.velocity).length();
    if (fading && !channel::fading_model(*fading)->line_of_sight) {
      between.least_doppler_hz = speed_m_s * carrier_hz / channel::speed_of_light_m_s;
    } else {
      between.carrier_hz = carrier_hz;
    }
    between.course = course;
  }
  air().connect(*from.radio, *to.radio, between);
}

// Noise is white over the whole sample rate, while the signal that it stems from fills only the subcarriers.
void PlacedWorld::couple(const End& from, const End& to, const RelaySite& relay) {
  const double gain_db = from.sent_dbm - relay.isolation_db - reference_dbm;
  if (from.carrier == to.carrier) return air().connect(*from.radio, *to.radio, {gain_db});
  air().leak(*from.radio, *to.radio,
             gain_db - relay.carrier_isolation_db + to_db(1.0 * cell_.fft_size() / cell_.subcarriers()));
}

}  // namespace lte_relay::sim
