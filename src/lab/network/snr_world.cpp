#include "lab/network/snr_world.hpp"

#include <cmath>

#include "l1/phy/mimo/precoding.hpp"

namespace lte_relay::sim {
namespace {

constexpr double nominal_path_loss_db = 70;

// The power of an uplink resource element that arrives as the default P_0 asks.
double nominal_uplink_dbm() { return phy::PowerConfig{}.p0_pusch_dbm - 10 * std::log10(subcarriers_per_prb); }

// Mode 5 needs UEs in different directions: those with neighbouring addresses lie in two orthogonal beams.
std::vector<Sample> matrix_matching(const CellSettings& cell, const TerminalSettings& terminal) {
  const int ports = cell.config.cell.ports;
  const phy::PrecodingMatrix beam = phy::codebook_matrix(ports, 1, static_cast<int>(terminal.address.value % 2));
  std::vector<Sample> matrix;
  for (int entry = 0; entry < terminal.antennas * ports; ++entry) {
    matrix.push_back(std::conj(beam.weights[entry % ports][0]) * std::sqrt(static_cast<float>(ports)));
  }
  return matrix;
}

}  // namespace

SnrWorld::SnrWorld(const NetworkSettings& network, const SimSettings& settings, std::uint64_t seed)
    : RadioWorld(network, settings, seed),
      backhaul_gain_db_(settings.backhaul_snr_db.value_or(settings.snr_db) - settings.snr_db),
      access_gain_db_(settings.access_snr_db.value_or(settings.snr_db) - settings.snr_db),
      donor_(air().add_radio(radio_settings(network.donor.antennas, network.donor.config.cell.ports,
                                            std::max(backhaul_gain_db_, access_gain_db_), false))) {}

radio::AirRadioSettings SnrWorld::radio_settings(int receive_channels, int transmit_channels, double wanted_gain_db,
                                                 bool has_errors) const {
  radio::AirRadioSettings radio{receive_channels, transmit_channels, signal_power / power_ratio(settings().snr_db)};
  if (has_errors) add_errors(radio);
  add_converter(wanted_gain_db, radio);
  return radio;
}

RadioLevels SnrWorld::user_levels(const CellSettings& cell, double gain_db) const {
  return {.receive_dbm = receive_level_dbm(cell.config.power.reference_signal_dbm - nominal_path_loss_db, gain_db),
          .transmit_dbm = nominal_uplink_dbm() + nominal_path_loss_db - settings().ue_power_error_db};
}

void SnrWorld::calibrate(NetworkSettings& network) const {
  network.donor.levels = {.receive_dbm = receive_level_dbm(nominal_uplink_dbm(), backhaul_gain_db_)};
  for (RelaySettings& relay : network.relays) {
    relay.backhaul.levels = user_levels(network.donor, backhaul_gain_db_);
    relay.access.cell.levels = {.receive_dbm = receive_level_dbm(nominal_uplink_dbm(), access_gain_db_)};
  }
}

RadioWorld::RelayRadios SnrWorld::add_relay(const RelaySettings& relay) {
  const bool in_band = relay.backhaul.connection.un.has_value();
  const auto add = [&](int receive_channels, int transmit_channels, double wanted_gain_db) -> radio::AirRadio& {
    radio::AirRadioSettings radio = radio_settings(receive_channels, transmit_channels, wanted_gain_db, true);
    add_impurities(relay, radio);
    return air().add_radio(radio);
  };
  const RelayRadios radios{add(relay.backhaul.antennas, relay.backhaul.connection.link.pucch_ports, backhaul_gain_db_),
                           add(relay.access.cell.antennas, relay.access.cell.config.cell.ports, access_gain_db_)};
  const auto backhaul = [&](double carrier_hz) {
    channel::PathSettings result = path(backhaul_gain_db_, relay.backhaul.distance_m, settings().backhaul_fading);
    result.speed_m_s = settings().relay_speed_m_s;
    result.carrier_hz = carrier_hz;
    return result;
  };
  air().connect(donor_, radios.backhaul, backhaul(settings().carriers.downlink_hz));
  air().connect(radios.backhaul, donor_, backhaul(settings().carriers.uplink_hz));
  if (in_band) {
    air().connect(radios.access, radios.backhaul, {backhaul_gain_db_ + settings().self_interference_db});
    air().connect(radios.backhaul, radios.access, {access_gain_db_ + settings().self_interference_db});
  }
  return radios;
}

radio::AirRadio& SnrWorld::add_terminal(radio::AirRadio& cell_radio, const CellSettings& cell,
                                        TerminalSettings& terminal) {
  terminal.levels = user_levels(cell, access_gain_db_);
  radio::AirRadio& radio = air().add_radio(radio_settings(terminal.antennas, 1, access_gain_db_, true));
  const std::vector<double>& losses_db = settings().ue_extra_loss_db;
  const double gain_db = access_gain_db_ - (terminals_ < losses_db.size() ? losses_db[terminals_] : 0);
  ++terminals_;
  channel::PathSettings down = path(gain_db, settings().ue_distance_m, settings().access_fading);
  if (cell.user_link.transmission_mode == 5) down.matrix = matrix_matching(cell, terminal);
  air().connect(cell_radio, radio, down);
  air().connect(radio, cell_radio, path(gain_db, settings().ue_distance_m, settings().access_fading));
  return radio;
}

}  // namespace lte_relay::sim
