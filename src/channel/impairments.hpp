// What a radio's hardware adds to a signal.
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::channel {

/// The noise of an amplifier that is being switched on or off.
struct Transient {
  double duration_s = 0;
  double power = 0;
};

/// A converter that clips I and Q at `full_scale` and rounds them.
struct Adc {
  int bits = 12;
  double full_scale = 1;
};

void digitise(const Adc& adc, std::span<Sample> samples);

}  // namespace lte_relay::channel
