#include "lab/network/radio_world.hpp"

#include <cmath>
#include <numbers>

#include "frontend/transmit_stream.hpp"

namespace lte_relay::sim {

const double RadioWorld::signal_power = frontend::transmit_scale * frontend::transmit_scale;

RadioWorld::RadioWorld(const NetworkSettings& network, SimSettings settings, std::uint64_t seed)
    : settings_(std::move(settings)), random_(seed), air_(network.donor.config.cell.sample_rate_hz(), seed) {}

double RadioWorld::receive_level_dbm(double dbm, double gain_db) {
  return dbm - gain_db - 10 * std::log10(signal_power);
}

void RadioWorld::add_errors(radio::AirRadioSettings& radio) const {
  radio.clock_error_ppm = settings_.clock_error_ppm;
  radio.receive_carrier_error_hz = radio.transmit_carrier_error_hz = settings_.carrier_error_hz;
}

void RadioWorld::add_converter(double wanted_gain_db, radio::AirRadioSettings& radio) const {
  if (!settings_.adc_bits) return;
  radio.adc = {*settings_.adc_bits, std::sqrt(signal_power * power_ratio(wanted_gain_db + settings_.adc_headroom_db))};
}

void RadioWorld::add_impurities(const RelaySettings& relay, radio::AirRadioSettings& radio) const {
  if (!relay.backhaul.connection.un) return;
  radio.transmitter_noise_power =
      settings_.transmitter_noise_db ? signal_power * power_ratio(*settings_.transmitter_noise_db) : 0;
  radio.carrier_leakage_power =
      settings_.carrier_leakage_db ? signal_power * power_ratio(*settings_.carrier_leakage_db) : 0;
  radio.transient = {relay.access.switching_time_s / 2, signal_power * power_ratio(-40)};
}

channel::PathSettings RadioWorld::path(double gain_db, double distance_m, const std::optional<std::string>& fading) {
  channel::PathSettings result{gain_db, distance_m / channel::speed_of_light_m_s};
  if (fading) result.fading = *fading;
  if (fading || !settings_.multipath) return result;
  const auto phase = [&] { return 2 * std::numbers::pi * static_cast<double>(random_() % 360) / 360; };
  result.echoes = {{0.3e-6, -8, phase()}, {1.1e-6, -13, phase()}};
  return result;
}

}  // namespace lte_relay::sim
