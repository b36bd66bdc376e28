// Products of one run of samples with the conjugate of another that is at least as long.
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::dsp {

/// output[i] = a[i] conj(b[i]). May work in place.
void multiply_conjugate(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output);

/// The sum of a[i] conj(b[i]).
[[nodiscard]] Sample inner_product(std::span<const Sample> a, std::span<const Sample> b);

namespace plain {
void multiply_conjugate(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output);
[[nodiscard]] Sample inner_product(std::span<const Sample> a, std::span<const Sample> b);
}  // namespace plain

}  // namespace lte_relay::dsp
