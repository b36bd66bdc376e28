// Vector arithmetic on rows of subcarriers, for OFDM and the estimators. An output may be one of the inputs.
#pragma once

#include <cstddef>
#include <span>

#include "core/types.hpp"

namespace lte_relay::phy {

/// output = gain input
void scale_row(std::span<const Sample> input, Sample gain, std::span<Sample> output);

/// sum += gain input
void add_scaled_row(std::span<const Sample> input, Sample gain, std::span<Sample> sum);

/// output = a b
void multiply_rows(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output);

/// Copies `count` samples that lie `from_step` apart to places `to_step` apart. Plain moves beat gathers.
void copy_spaced(const Sample* from, std::ptrdiff_t from_step, std::ptrdiff_t count, Sample* to,
                 std::ptrdiff_t to_step);

/// The samples of an even number in another order: those at even places, and then the others from the last to the
/// first. The two rows lie apart, as for the next two.
void fold_row(std::span<const Sample> input, std::span<Sample> output);
void unfold_row(std::span<const Sample> input, std::span<Sample> output);

void reverse_row(std::span<const Sample> input, std::span<Sample> output);

/// Copies 64-bit words from columns of `height` words to rows. It does as many of the first `rows` as vectors can, and
/// returns how many those were.
[[nodiscard]] int transpose_words(const void* from, int height, int rows, int columns, void* to);

struct WeightedEnergy {
  float weights = 0;  ///< Their sum.
  float energy = 0;   ///< The sum of weights(i) |row(i)|^2.
};
[[nodiscard]] WeightedEnergy weighted_energy(std::span<const Sample> row, std::span<const float> weights);

/// What mix_rows() rounds its length up to.
inline constexpr int row_multiple = 16;

/// output(i) is the sum over j of weights(j) rows(j stride + i). Its size is a multiple of `row_multiple`.
void mix_rows(std::span<const Sample> weights, std::span<const float> rows, int stride, std::span<Sample> output);

/// row(i) = first exp(j radians i)
void make_geometric_row(Sample first, double radians, std::span<Sample> row);

/// Fills a downlink row with gain exp(j radians f), where f counts subcarriers from the unused one at the centre.
void make_phase_ramp(double radians, float gain, std::span<Sample> ramp);

}  // namespace lte_relay::phy
