#include "l1/phy/common/rows.hpp"

#include <algorithm>
#include <cassert>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/common/rows.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/sample_lanes.hpp"
#include "l1/phy/common/complex_lanes.hpp"

// The loop that finishes each row is the plain version.
HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {

namespace simd = dsp::HWY_NAMESPACE;

/// Calls `use(i, products)` for each whole vector of gain times input, and returns how many samples those were.
template <typename Tag, typename Use>
HWY_INLINE std::size_t scale_vectors(Tag tag, std::span<const Sample> input, Sample gain, Use use) {
  std::size_t i = 0;
  if constexpr (constexpr int step = simd::samples_in<Tag>; step > 0) {
    const Floats across = simd::repeat(tag, {-gain.imag(), gain.imag()});
#pragma GCC unroll 2
    for (; i + step <= input.size(); i += step) {
      const Floats x = simd::load_samples(&input[i]);
      use(i, hn::MulAdd(Reverse2(tag, x), across, x * all(gain.real())));
    }
  }
  return i;
}

void scale_row(std::span<const Sample> input, Sample gain, std::span<Sample> output) {
  const auto put = [=](std::size_t i, Floats products) HWY_ATTR { simd::store_samples(products, &output[i]); };
  for (std::size_t i = scale_vectors(FloatTag{}, input, gain, put); i < input.size(); ++i) output[i] = input[i] * gain;
}

void add_scaled_row(std::span<const Sample> input, Sample gain, std::span<Sample> sum) {
  const auto add = [=](std::size_t i, Floats products)
                       HWY_ATTR { simd::store_samples(simd::load_samples(&sum[i]) + products, &sum[i]); };
  for (std::size_t i = scale_vectors(FloatTag{}, input, gain, add); i < input.size(); ++i) sum[i] += input[i] * gain;
}

template <typename Tag>
HWY_INLINE std::size_t multiply_vectors(Tag tag, std::span<const Sample> a, const Sample* b, Sample* output) {
  std::size_t i = 0;
  if constexpr (constexpr int step = simd::samples_in<Tag>; step > 0) {
#pragma GCC unroll 2
    for (; i + step <= a.size(); i += step) {
      const Floats x = simd::load_samples(&a[i]);
      const hn::Vec<Tag> y = simd::load_samples(b + i);
      simd::store_samples(hn::MulAdd(simd::times_j(tag, x), DupOdd(y), x * hn::DupEven(y)), output + i);
    }
  }
  return i;
}

void multiply_rows(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output) {
  for (std::size_t i = multiply_vectors(FloatTag{}, a, b.data(), output.data()); i < a.size(); ++i)
    output[i] = a[i] * b[i];
}

// These move whole samples, as 64-bit lanes.
using WholeTag = hn::CappedTag<std::uint64_t, 8>;
constexpr std::size_t wholes = hn::MaxLanes(WholeTag());

HWY_INLINE const std::uint64_t* as_wholes(const Sample* samples) {
  return reinterpret_cast<const std::uint64_t*>(samples);
}
HWY_INLINE std::uint64_t* as_wholes(Sample* samples) { return reinterpret_cast<std::uint64_t*>(samples); }

void fold_row(std::span<const Sample> input, std::span<Sample> output) {
  const WholeTag tag;
  const std::size_t size = input.size();
  std::size_t i = 0;
  for (; wholes > 1 && 2 * (i + wholes) <= size; i += wholes) {
    hn::Vec<WholeTag> even;
    hn::Vec<WholeTag> odd;
    hn::LoadInterleaved2(tag, as_wholes(&input[2 * i]), even, odd);
    hn::StoreU(even, tag, as_wholes(&output[i]));
    hn::StoreU(hn::Reverse(tag, odd), tag, as_wholes(&output[size - i - wholes]));
  }
  for (; 2 * i < size; ++i) {
    output[i] = input[2 * i];
    output[size - 1 - i] = input[2 * i + 1];
  }
}

void unfold_row(std::span<const Sample> input, std::span<Sample> output) {
  const WholeTag tag;
  const std::size_t size = input.size();
  std::size_t i = 0;
  for (; wholes > 1 && 2 * (i + wholes) <= size; i += wholes) {
    hn::StoreInterleaved2(hn::LoadU(tag, as_wholes(&input[i])),
                          hn::Reverse(tag, hn::LoadU(tag, as_wholes(&input[size - i - wholes]))), tag,
                          as_wholes(&output[2 * i]));
  }
  for (; 2 * i < size; ++i) {
    output[2 * i] = input[i];
    output[2 * i + 1] = input[size - 1 - i];
  }
}

void reverse_row(std::span<const Sample> input, std::span<Sample> output) {
  const WholeTag tag;
  const std::size_t size = input.size();
  std::size_t i = 0;
  for (; wholes > 1 && i + wholes <= size; i += wholes) {
    hn::StoreU(hn::Reverse(tag, hn::LoadU(tag, as_wholes(&input[size - i - wholes]))), tag, as_wholes(&output[i]));
  }
  for (; i < size; ++i) output[i] = input[size - 1 - i];
}

// By squares of two by two.
template <typename Tag>
int transpose_words_with(Tag tag, const std::uint64_t* from, std::ptrdiff_t height, int rows, std::ptrdiff_t columns,
                         std::uint64_t* to) {
  int row = 0;
  if constexpr (hn::MaxLanes(Tag()) == 2) {
    for (; columns % 2 == 0 && row + 2 <= rows; row += 2, to += 2 * columns) {
#pragma GCC unroll 2
      for (std::ptrdiff_t column = 0; column < columns; column += 2) {
        const auto left = hn::LoadU(tag, from + column * height + row);
        const auto right = hn::LoadU(tag, from + (column + 1) * height + row);
        hn::StoreU(InterleaveLower(tag, left, right), tag, to + column);
        hn::StoreU(InterleaveUpper(tag, left, right), tag, to + columns + column);
      }
    }
  }
  return row;
}

int transpose_words(const void* from, int height, int rows, int columns, void* to) {
  return transpose_words_with(hn::CappedTag<std::uint64_t, 2>(), static_cast<const std::uint64_t*>(from), height, rows,
                              columns, static_cast<std::uint64_t*>(to));
}

WeightedEnergy weighted_energy(std::span<const Sample> row, std::span<const float> weights) {
  const FloatTag tag;
  Floats weight_sums = all(0.0F);
  Floats energies = all(0.0F);
  std::size_t i = 0;
  for (; i + lanes <= row.size(); i += lanes) {
    const Floats weight = hn::LoadU(tag, &weights[i]);
    weight_sums = weight_sums + weight;
    energies = hn::MulAdd(weight, add_norm(all(0.0F), load(&row[i])), energies);
  }
  WeightedEnergy sums{hn::GetLane(hn::SumOfLanes(tag, weight_sums)), hn::GetLane(hn::SumOfLanes(tag, energies))};
  for (; i < row.size(); ++i) {
    sums.weights += weights[i];
    sums.energy += weights[i] * std::norm(row[i]);
  }
  return sums;
}

template <int Vectors>
HWY_INLINE void mix_vectors(std::span<const Sample> weights, const float* rows, int stride, Sample* output) {
  Complex sums[Vectors];
#pragma GCC unroll 4
  for (Complex& sum : sums) sum = all(Sample{});
  for (const Sample& weight : weights) {
#pragma GCC unroll 4
    for (int i = 0; i < Vectors; ++i)
      sums[i] = add_product(sums[i], all(weight), hn::LoadU(FloatTag{}, rows + i * lanes));
    rows += stride;
  }
#pragma GCC unroll 4
  for (int i = 0; i < Vectors; ++i) store(sums[i], output + i * lanes);
}

// Several sums at once, since each must wait for its last term.
void mix_rows(std::span<const Sample> weights, std::span<const float> rows, int stride, std::span<Sample> output) {
  static_assert(row_multiple % lanes == 0);
  std::size_t i = 0;
  for (; i + 4 * lanes <= output.size(); i += 4 * lanes) mix_vectors<4>(weights, rows.data() + i, stride, &output[i]);
  for (; i + 2 * lanes <= output.size(); i += 2 * lanes) mix_vectors<2>(weights, rows.data() + i, stride, &output[i]);
  if (i < output.size()) mix_vectors<1>(weights, rows.data() + i, stride, &output[i]);
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

HWY_EXPORT(scale_row);
HWY_EXPORT(add_scaled_row);
HWY_EXPORT(multiply_rows);
HWY_EXPORT(fold_row);
HWY_EXPORT(unfold_row);
HWY_EXPORT(reverse_row);
HWY_EXPORT(transpose_words);
HWY_EXPORT(weighted_energy);
HWY_EXPORT(mix_rows);

void scale_row(std::span<const Sample> input, Sample gain, std::span<Sample> output) {
  assert(output.size() >= input.size());
  HWY_DYNAMIC_DISPATCH(scale_row)(input, gain, output);
}

void add_scaled_row(std::span<const Sample> input, Sample gain, std::span<Sample> sum) {
  assert(sum.size() >= input.size());
  HWY_DYNAMIC_DISPATCH(add_scaled_row)(input, gain, sum);
}

void multiply_rows(std::span<const Sample> a, std::span<const Sample> b, std::span<Sample> output) {
  assert(b.size() >= a.size() && output.size() >= a.size());
  HWY_DYNAMIC_DISPATCH(multiply_rows)(a, b, output);
}

void mix_rows(std::span<const Sample> weights, std::span<const float> rows, int stride, std::span<Sample> output) {
  assert(output.size() % row_multiple == 0);
  assert(weights.empty() || (weights.size() - 1) * stride + output.size() <= rows.size());
  HWY_DYNAMIC_DISPATCH(mix_rows)(weights, rows, stride, output);
}

void fold_row(std::span<const Sample> input, std::span<Sample> output) {
  assert(input.size() % 2 == 0 && output.size() >= input.size());
  HWY_DYNAMIC_DISPATCH(fold_row)(input, output);
}

void unfold_row(std::span<const Sample> input, std::span<Sample> output) {
  assert(input.size() % 2 == 0 && output.size() >= input.size());
  HWY_DYNAMIC_DISPATCH(unfold_row)(input, output);
}

void reverse_row(std::span<const Sample> input, std::span<Sample> output) {
  assert(output.size() >= input.size());
  HWY_DYNAMIC_DISPATCH(reverse_row)(input, output);
}

int transpose_words(const void* from, int height, int rows, int columns, void* to) {
  return HWY_DYNAMIC_DISPATCH(transpose_words)(from, height, rows, columns, to);
}

WeightedEnergy weighted_energy(std::span<const Sample> row, std::span<const float> weights) {
  assert(weights.size() >= row.size());
  return HWY_DYNAMIC_DISPATCH(weighted_energy)(row, weights);
}

// Not inline: when GCC 12 knows the steps, it builds vectors on the stack, which is ten times slower.
void copy_spaced(const Sample* from, std::ptrdiff_t from_step, std::ptrdiff_t count, Sample* to,
                 std::ptrdiff_t to_step) {
#pragma GCC unroll 8
  for (std::ptrdiff_t i = 0; i < count; ++i) std::memcpy(to + i * to_step, from + i * from_step, sizeof(Sample));
}

// By doubling, so that rounding errors grow with the logarithm of the length.
void make_geometric_row(Sample first, double radians, std::span<Sample> row) {
  row[0] = first;
  std::complex<double> turn = std::polar(1.0, radians);
  for (std::size_t done = 1; done < row.size(); done *= 2, turn *= turn) {
    scale_row(row.first(std::min(done, row.size() - done)), Sample(turn), row.subspan(done));
  }
}

void make_phase_ramp(double radians, float gain, std::span<Sample> ramp) {
  const std::size_t half = ramp.size() / 2;
  make_geometric_row(Sample(std::polar<double>(gain, -radians * half)), radians, ramp.first(half));
  scale_row(ramp.first(half), Sample(std::polar(1.0, radians * (half + 1))), ramp.subspan(half));
}

}  // namespace lte_relay::phy
#endif
