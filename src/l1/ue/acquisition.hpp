#pragma once

#include "core/cell.hpp"
#include "core/time.hpp"

namespace lte_relay::ue {

/// A cell as search finds it, and where it lies in time and frequency.
struct Acquisition {
  Cell cell;             ///< Its `tdd` is only a valid guess: SIB1 tells.
  Subframe subframe;     ///< Any one subframe,
  Ticks arrival{};       ///< and when it begins at the receiver.
  double cfo_hz = 0;     ///< Positive when the cell lies above the centre.
  double clock_ppm = 0;  ///< Positive when our clock is fast, so that the cell's subframes seem long.
  double power_db = 0;   ///< Of a resource element of the SSS, against full scale.
  double snr_db = 0;

  /// How far off `arrival`, `cfo_hz` and `clock_ppm` may be, as standard deviations.
  double arrival_deviation_us = 1;
  double cfo_deviation_hz = 500;
  double clock_deviation_ppm = 30;
};

}  // namespace lte_relay::ue
