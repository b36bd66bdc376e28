#include "lab/network/radio_world.hpp"

#include <cmath>
#include <numbers>

#include "frontend/transmit_stream.hpp"
#include "l1/phy/mimo/precoding.hpp"

namespace lte_relay::sim {
namespace {

// Of a resource element, and so nearly of a sample when the band is full.
constexpr double signal_power = frontend::transmit_scale * frontend::transmit_scale;

constexpr double nominal_path_loss_db = 70;

// The power of an uplink resource element that arrives as the default P_0 asks.
double nominal_uplink_dbm() { return phy::PowerConfig{}.p0_pusch_dbm - 10 * std::log10(subcarriers_per_prb); }

// RadioLevels::receive_dbm, where what was sent at amplitude 1 arrives with `dbm` over a path of `gain_db`.
double receive_level_dbm(double dbm, double gain_db) { return dbm - gain_db - 10 * std::log10(signal_power); }

double power_ratio(double db) { return std::pow(10, db / 10); }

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

RadioWorld::RadioWorld(const NetworkSettings& network, const SimSettings& settings, std::uint64_t seed)
    : settings_(settings),
      backhaul_gain_db_(settings.backhaul_snr_db.value_or(settings.snr_db) - settings.snr_db),
      access_gain_db_(settings.access_snr_db.value_or(settings.snr_db) - settings.snr_db),
      random_(seed),
      air_(network.donor.config.cell.sample_rate_hz(), seed),
      donor_(air_.add_radio(radio_settings(network.donor.antennas, network.donor.config.cell.ports,
                                           std::max(backhaul_gain_db_, access_gain_db_), false))) {}

radio::AirRadioSettings RadioWorld::radio_settings(int receive_channels, int transmit_channels, double wanted_gain_db,
                                                   bool has_errors) const {
  radio::AirRadioSettings radio{receive_channels, transmit_channels, signal_power / power_ratio(settings_.snr_db)};
  if (has_errors) {
    radio.clock_error_ppm = settings_.clock_error_ppm;
    radio.receive_carrier_error_hz = radio.transmit_carrier_error_hz = settings_.carrier_error_hz;
  }
  if (settings_.adc_bits) {
    radio.adc = {*settings_.adc_bits,
                 std::sqrt(signal_power * power_ratio(wanted_gain_db + settings_.adc_headroom_db))};
  }
  return radio;
}

channel::PathSettings RadioWorld::path(double gain_db, double distance_m, const std::optional<std::string>& fading) {
  channel::PathSettings result{gain_db, distance_m / channel::speed_of_light_m_s};
  if (fading) result.fading = *fading;
  if (fading || !settings_.multipath) return result;
  const auto phase = [&] { return 2 * std::numbers::pi * static_cast<double>(random_() % 360) / 360; };
  result.echoes = {{0.3e-6, -8, phase()}, {1.1e-6, -13, phase()}};
  return result;
}

RadioLevels RadioWorld::user_levels(const CellSettings& cell, double gain_db) const {
  return {.receive_dbm = receive_level_dbm(cell.config.power.reference_signal_dbm - nominal_path_loss_db, gain_db),
          .transmit_dbm = nominal_uplink_dbm() + nominal_path_loss_db - settings_.ue_power_error_db};
}

RadioLevels RadioWorld::terminal_levels(const CellSettings& cell) const { return user_levels(cell, access_gain_db_); }

void RadioWorld::calibrate(NetworkSettings& network) const {
  network.donor.levels = {.receive_dbm = receive_level_dbm(nominal_uplink_dbm(), backhaul_gain_db_)};
  for (RelaySettings& relay : network.relays) {
    relay.backhaul.levels = user_levels(network.donor, backhaul_gain_db_);
    relay.access.cell.levels = {.receive_dbm = receive_level_dbm(nominal_uplink_dbm(), access_gain_db_)};
  }
}

RadioWorld::RelayRadios RadioWorld::add_relay(const RelaySettings& relay) {
  const bool in_band = relay.backhaul.connection.un.has_value();
  const auto add = [&](int receive_channels, int transmit_channels, double wanted_gain_db) -> radio::AirRadio& {
    radio::AirRadioSettings radio = radio_settings(receive_channels, transmit_channels, wanted_gain_db, true);
    if (in_band) {
      radio.transmitter_noise_power =
          settings_.transmitter_noise_db ? signal_power * power_ratio(*settings_.transmitter_noise_db) : 0;
      radio.carrier_leakage_power =
          settings_.carrier_leakage_db ? signal_power * power_ratio(*settings_.carrier_leakage_db) : 0;
      radio.transient = {relay.access.switching_time_s / 2, signal_power * power_ratio(-40)};
    }
    return air_.add_radio(radio);
  };
  const RelayRadios radios{add(relay.backhaul.antennas, relay.backhaul.connection.link.pucch_ports, backhaul_gain_db_),
                           add(relay.access.cell.antennas, relay.access.cell.config.cell.ports, access_gain_db_)};
  const auto backhaul = [&] {
    channel::PathSettings result = path(backhaul_gain_db_, relay.backhaul.distance_m, settings_.backhaul_fading);
    result.speed_m_s = settings_.relay_speed_m_s;
    return result;
  };
  air_.connect(donor_, radios.backhaul, backhaul());
  air_.connect(radios.backhaul, donor_, backhaul());
  if (in_band) {
    air_.connect(radios.access, radios.backhaul, {backhaul_gain_db_ + settings_.self_interference_db});
    air_.connect(radios.backhaul, radios.access, {access_gain_db_ + settings_.self_interference_db});
  }
  return radios;
}

radio::AirRadio& RadioWorld::add_terminal(radio::AirRadio& cell_radio, const CellSettings& cell,
                                          const TerminalSettings& terminal) {
  radio::AirRadio& radio = air_.add_radio(radio_settings(terminal.antennas, 1, access_gain_db_, true));
  const std::vector<double>& losses_db = settings_.ue_extra_loss_db;
  const double gain_db = access_gain_db_ - (terminals_ < losses_db.size() ? losses_db[terminals_] : 0);
  ++terminals_;
  channel::PathSettings down = path(gain_db, settings_.ue_distance_m, settings_.access_fading);
  if (cell.user_link.transmission_mode == 5) down.matrix = matrix_matching(cell, terminal);
  air_.connect(cell_radio, radio, down);
  air_.connect(radio, cell_radio, path(gain_db, settings_.ue_distance_m, settings_.access_fading));
  return radio;
}

}  // namespace lte_relay::sim
