// The inner loops of the channel models. Each plain version specifies the vector one.
#pragma once

#include <array>
#include <span>

#include "core/types.hpp"

namespace lte_relay::channel {

using DelayTaps = std::array<float, 12>;

/// out[i] is the sum of taps[k] in[i + k].
void filter(const DelayTaps& taps, std::span<const Sample> in, std::span<Sample> out);

void multiply(std::span<const Sample> factors, std::span<Sample> samples);
void add_scaled(Sample gain, std::span<const Sample> in, std::span<Sample> sum);

/// Rounds I and Q to multiples of `step`, from -`levels` to `levels` - 1 of them.
void quantise(float step, float levels, std::span<Sample> samples);

namespace plain {
void filter(const DelayTaps& taps, std::span<const Sample> in, std::span<Sample> out);
void multiply(std::span<const Sample> factors, std::span<Sample> samples);
void add_scaled(Sample gain, std::span<const Sample> in, std::span<Sample> sum);
void quantise(float step, float levels, std::span<Sample> samples);
}  // namespace plain

}  // namespace lte_relay::channel
