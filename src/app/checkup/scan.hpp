// The cells in a range of frequencies.
#pragma once

#include <functional>
#include <optional>
#include <stop_token>
#include <vector>

#include "app/checkup/listener.hpp"

namespace lte_relay::checkup {

struct ScannedCell {
  double frequency_hz = 0;  ///< The nearest point of the 100 kHz raster. `found.cfo_hz` counts from it.
  ue::Acquisition found;
  std::optional<int> broadcast_band;  ///< From its SIB1, if that could be read.
};

struct Scan {
  std::vector<ScannedCell> cells;  ///< By frequency, and there strongest first.
  Level loudest;                   ///< Of the tuning with the highest peak,
  double loudest_hz = 0;           ///< which was this.
  bool complete = true;            ///< False if it was stopped.
};

/// Searches every point of the raster from `from_hz` to `to_hz` with the first radio, which `tune` moves.
[[nodiscard]] Scan scan(const radio::Radios& radios, const std::function<void(double hz)>& tune, double from_hz,
                        double to_hz, const std::stop_token& stop);

}  // namespace lte_relay::checkup
