// Sums over a run of samples.
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::dsp {

[[nodiscard]] Sample sum(std::span<const Sample> samples);

/// The sum of the squared magnitudes.
[[nodiscard]] float energy(std::span<const Sample> samples);

}  // namespace lte_relay::dsp
