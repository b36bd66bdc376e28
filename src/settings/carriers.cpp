#include "settings/carriers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "radio/setting_error.hpp"

namespace lte_relay::settings {
namespace {

using radio::SettingError;

struct Section {
  std::string key;
  const radio::Settings* settings;
};

Carrier downlink_of(const Section& section, const Cell& cell) {
  const radio::Settings& settings = *section.settings;
  if (!settings.earfcn) return {section.key + ".downlink_hz", settings.downlink_hz};
  const std::string key = section.key + ".earfcn";
  const std::optional<radio::Band> band = radio::band_of_earfcn(*settings.earfcn);
  if (settings.downlink_hz) throw SettingError({key}, "give either this or downlink_hz");
  if (!band) {
    throw SettingError({key}, fmt::format("no band has the downlink EARFCN {} (TS 36.101 5.7.3)", *settings.earfcn));
  }
  if (band->is_tdd() != cell.is_tdd()) {
    throw SettingError({key}, fmt::format("{} is in band {}, which needs donor.duplex: {}", *settings.earfcn,
                                          band->number, band->is_tdd() ? "tdd" : "fdd"));
  }
  return {key, radio::downlink_hz_of(*settings.earfcn), band};
}

Carrier uplink_of(const Section& section, const Cell& /*cell*/) {
  const radio::Settings& settings = *section.settings;
  if (settings.uplink_earfcn) {
    const Carrier uplink{section.key + ".uplink_earfcn", radio::uplink_hz_of(*settings.uplink_earfcn)};
    if (settings.uplink_hz) throw SettingError({uplink.key}, "give either this or uplink_hz");
    if (uplink.hz) return uplink;
    throw SettingError({uplink.key},
                       fmt::format("no band has the uplink EARFCN {} (TS 36.101 5.7.3)", *settings.uplink_earfcn));
  }
  if (settings.uplink_hz || !settings.earfcn) return {section.key + ".uplink_hz", settings.uplink_hz};
  const std::string key = section.key + ".earfcn";
  const std::optional<int> paired = radio::paired_uplink_earfcn(*settings.earfcn);
  if (!paired) throw SettingError({key}, "no uplink is paired with this channel; give uplink_earfcn too");
  return {key, radio::uplink_hz_of(*paired)};
}

// From the first section that gives it.
Carrier find_carrier(const std::vector<Section>& chain, const Cell& cell, decltype(downlink_of) carrier_of) {
  for (const Section& section : chain) {
    if (Carrier carrier = carrier_of(section, cell); carrier.hz) return carrier;
  }
  return carrier_of(chain.front(), cell);
}

// A donor also takes them from the backhaul, for a file that describes only the relay.
std::vector<Section> chain_of(RadioSection own, const radio::TestbedSettings& radios) {
  std::vector<Section> chain;
  const auto add = [&](RadioSection each) { chain.push_back({key_of(each), &settings_of(each, radios)}); };
  for (int each = static_cast<int>(own); each >= 0; --each) add(static_cast<RadioSection>(each));
  if (own == RadioSection::donor) add(RadioSection::backhaul);
  return chain;
}

}  // namespace

std::string key_of(RadioSection section) {
  return std::array{"donor.radio", "backhaul.radio", "access.radio", "ue.radio"}[static_cast<int>(section)];
}

const radio::Settings& settings_of(RadioSection section, const radio::TestbedSettings& radios) {
  return *std::array{&radios.donor, &radios.backhaul, &radios.access, &radios.ue}[static_cast<int>(section)];
}

Carriers carriers_of(RadioSection section, const radio::TestbedSettings& radios, const Cell& cell) {
  const std::vector<Section> chain = chain_of(section, radios);
  const Carrier downlink = find_carrier(chain, cell, downlink_of);
  return {downlink, cell.is_tdd() ? downlink : find_carrier(chain, cell, uplink_of)};
}

std::vector<BroadcastBand> bands_of(const Carriers& carriers, const Cell& cell) {
  if (!carriers.downlink.hz) return {};
  const double downlink_hz = *carriers.downlink.hz;
  const bool has_uplink = !cell.is_tdd() && carriers.uplink.hz;
  const double uplink_hz = carriers.uplink.hz.value_or(0);
  std::vector<radio::Band> bands = carriers.downlink.band ? std::vector{*carriers.downlink.band}
                                   : has_uplink           ? radio::fdd_bands_at(downlink_hz, uplink_hz)
                                                          : radio::bands_at(downlink_hz, cell.is_tdd());
  const double half_width_hz = occupied_hz(cell) / 2;
  std::ranges::stable_partition(bands, [&](const radio::Band& band) {
    return band.earfcn_at(downlink_hz - half_width_hz) && band.earfcn_at(downlink_hz + half_width_hz);
  });

  std::vector<BroadcastBand> named;
  for (const radio::Band& band : bands) {
    const std::optional<int> uplink = has_uplink ? band.uplink_earfcn_at(uplink_hz) : std::nullopt;
    const bool is_usual = uplink == radio::paired_uplink_earfcn(*band.earfcn_at(downlink_hz));
    named.push_back({band.number, is_usual ? std::nullopt : uplink});
  }
  return named;
}

}  // namespace lte_relay::settings
