#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::dsp {

/// Subtracts a constant from every sample that is not zero.
void subtract_offset(Sample offset, std::span<Sample> samples);

namespace plain {
void subtract_offset(Sample offset, std::span<Sample> samples);
}  // namespace plain

}  // namespace lte_relay::dsp
