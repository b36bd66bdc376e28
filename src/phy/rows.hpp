// Vector arithmetic on rows of subcarriers, for OFDM and the estimators. An output may be one of the inputs.
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::phy {

/// output = gain input
void scale_row(std::span<const Sample> input, Sample gain, std::span<Sample> output);

/// sum += gain input
void add_scaled_row(std::span<const Sample> input, Sample gain, std::span<Sample> sum);

/// output = a b
void multiply_rows(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output);

/// What mix_rows() rounds its length up to.
inline constexpr int row_multiple = 16;

/// output(i) is the sum over j of weights(j) rows(j stride + i). Its size is a multiple of `row_multiple`.
void mix_rows(std::span<const Sample> weights, std::span<const float> rows, int stride, std::span<Sample> output);

/// Fills a downlink row with gain exp(j radians f), where f counts subcarriers from the unused one at the centre.
void make_phase_ramp(double radians, float gain, std::span<Sample> ramp);

}  // namespace lte_relay::phy
