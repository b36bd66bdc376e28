// The carriers of a testbed's radios, and the bands that they lie in.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "radio/bands.hpp"
#include "radio/settings.hpp"
#include "settings/network.hpp"

namespace lte_relay::settings {

/// The radios of a testbed, in the order in which one takes its carriers from those before it.
enum class RadioSection { donor, backhaul, access, ue };

/// Such as "backhaul.radio".
[[nodiscard]] std::string key_of(RadioSection section);
[[nodiscard]] const radio::Settings& settings_of(RadioSection section, const radio::TestbedSettings& radios);

/// The width of a cell's subcarriers.
[[nodiscard]] constexpr double occupied_hz(const Cell& cell) { return 15e3 * cell.subcarriers(); }

struct Carrier {
  std::string key;  ///< That gives it, or else that should.
  std::optional<double> hz;
  std::optional<radio::Band> band;  ///< If it is a downlink that is given as an EARFCN.
};

struct Carriers {
  Carrier downlink;
  Carrier uplink;  ///< In TDD it is the downlink.
};

/// Throws SettingError if the keys contradict each other or the cell's duplex mode.
[[nodiscard]] Carriers carriers_of(RadioSection section, const radio::TestbedSettings& radios, const Cell& cell);

/// The bands that a cell on these carriers can name, the likeliest first.
[[nodiscard]] std::vector<BroadcastBand> bands_of(const Carriers& carriers, const Cell& cell);

}  // namespace lte_relay::settings
