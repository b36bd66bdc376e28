// What a radio's hardware adds to a signal.
#pragma once

#include <span>

#include "lab/channel/kernels.hpp"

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

inline void digitise(const Adc& adc, std::span<Sample> samples) {
  const auto levels = static_cast<float>(1U << (adc.bits - 1));
  quantise(static_cast<float>(adc.full_scale) / levels, levels, samples);
}

}  // namespace lte_relay::channel
