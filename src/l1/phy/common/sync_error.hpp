// How far off the receiver's time and frequency are.
#pragma once

#include <optional>

namespace lte_relay::phy {

/// What is left for the tracker to correct, measured on a demodulated grid.
struct SyncError {
  /// The centre of the echoes, at the cell's rate. Positive when the signal comes later than the demodulator was told.
  float timing_samples = 0;
  /// Positive when the signal lies too high. Absent when the pilots cannot tell, as when they share one symbol.
  std::optional<float> frequency_hz;
  float snr_db = 0;  ///< Of a pilot RE, from -30 to 60 dB. Noise alone gives a low figure, and silence the lowest.
  float timing_deviation_samples = 0;  ///< The standard deviations that the noise causes in the first two.
  float frequency_deviation_hz = 0;
  /// The SampleTiming::window_lead that suits the echoes. Absent when the usual one does.
  std::optional<float> window_lead;
};

}  // namespace lte_relay::phy
