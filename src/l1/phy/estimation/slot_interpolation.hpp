// The channel of a PUSCH between and beyond its two reference symbols, when it fades fast.
#pragma once

namespace lte_relay::phy {

/// The channel in a symbol is `gain` (mean + `time` half-difference) of the two reference symbols.
struct SlotInterpolation {
  float gain = 1;
  float time = 0;
  float error = 0;  ///< Its mean square, against the channel's power.
};

/// The Wiener interpolation for Jakes's spectrum. `time` is -1 at the first reference symbol and 1 at the second, and
/// `decorrelation` is 1 minus their correlation, from 0.001 to 1.
SlotInterpolation interpolate_slots(float decorrelation, float time);

}  // namespace lte_relay::phy
