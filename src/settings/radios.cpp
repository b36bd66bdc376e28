#include "settings/radios.hpp"

#include <algorithm>
#include <cmath>

#include "core/errors.hpp"
#include "frontend/transmit_stream.hpp"
#include "radio/rehearsal.hpp"
#include "radio/setting_error.hpp"
#include "settings/carriers.hpp"

namespace lte_relay::settings {
namespace {

constexpr double uplink_backoff_db = 12;  // Of the mean below full scale, for the peaks of SC-FDMA.

// The transforms are unitary, so an RE of amplitude 1 has the power of one sample over the FFT's size.
std::optional<RadioLevels> levels_of(const radio::Settings& radio, const Cell& cell) {
  if (!radio.levels) return std::nullopt;
  const double re_dbfs = -10 * std::log10(cell.fft_size());
  const double scale_db = 20 * std::log10(frontend::transmit_scale) + radio.uhd.transmit_scale_db;
  return RadioLevels{.receive_dbm = radio.levels->receive_offset_db + re_dbfs,
                     .transmit_dbm = radio.levels->transmit_offset_db + scale_db + re_dbfs,
                     .max_transmit_dbm = std::min(radio.levels->max_transmit_dbm,
                                                  radio.levels->transmit_offset_db - uplink_backoff_db)};
}

// A cell that knows its power broadcasts it, since its users take their path loss from that.
void settle_cell(const Given& given, const std::string& section, const radio::Settings& radio, CellSettings& cell) {
  cell.levels = levels_of(radio, cell.config.cell);
  if (!cell.levels || given.has(section + ".power.reference_signal_dbm")) return;
  cell.config.power.reference_signal_dbm =
      std::clamp(static_cast<int>(std::lround(cell.levels->transmit_dbm)), -60, 50);
}

// A mistake in the carriers is for those who use radios to report: a simulation runs without them.
void settle_bands(RadioSection section, const radio::TestbedSettings& radios, CellSettings& cell) try {
  cell.bands = bands_of(carriers_of(section, radios, cell.config.cell), cell.config.cell);
} catch (const radio::SettingError&) {
  cell.bands.clear();
}

void rehearse(const Given& given, const radio::Rehearsal& rehearsal, const std::string& section,
              radio::Settings& radio) {
  if (!rehearsal.enabled || radio.kind != radio::Kind::uhd) return;
  const bool is_relays = section == "backhaul" || section == "access";
  if (is_relays && radio.uhd.transmit_gain_db == 0) radio.uhd.transmit_gain_db = rehearsal.transmit_gain_db.value_or(0);
  // A file may describe only the relay. Its peers are then ideal, and so need neither gains nor a delay.
  if (!is_relays && !given.has(section + ".radio.uhd")) radio.uhd.device_args = "type=virtual";
  try {
    radio.uhd.device_args = radio::rehearsed(radio.uhd.device_args, rehearsal.device_args);
  } catch (const InputError& error) {
    given.refuse({section + ".radio.uhd.device_args", "rehearsal.device_args"}, error.what());
  }
}

}  // namespace

void settle_radios(const Given& given, const radio::Rehearsal& rehearsal, Settings& settings) {
  NetworkSettings& network = settings.network;
  const Cell& cell = network.donor.config.cell;
  settle_cell(given, "donor", settings.radios.front().donor, network.donor);
  settle_bands(RadioSection::donor, settings.radios.front(), network.donor);
  network.terminal.levels = levels_of(settings.radios.front().ue, cell);
  settings.interworking.levels = levels_of(settings.interworking.radio, cell);
  rehearse(given, rehearsal, "interworking", settings.interworking.radio);
  for (int index = 0; index < std::ssize(network.relays); ++index) {
    const Given own = given.of_relay(index);
    radio::TestbedSettings& radios = settings.radios[index];
    network.relays[index].backhaul.levels = levels_of(radios.backhaul, cell);
    settle_cell(own, "access", radios.access, network.relays[index].access.cell);
    settle_bands(RadioSection::access, radios, network.relays[index].access.cell);
    rehearse(own, rehearsal, "donor", radios.donor);
    rehearse(own, rehearsal, "backhaul", radios.backhaul);
    rehearse(own, rehearsal, "access", radios.access);
    rehearse(own, rehearsal, "ue", radios.ue);
  }
}

}  // namespace lte_relay::settings
