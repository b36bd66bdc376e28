// The passes of an FftPlan. There are only forward butterflies: an inverse one is the same with its outputs after the
// first in reverse order.
#include <algorithm>
#include <cstring>
#include <utility>

#include "dsp/fft_plan.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fft_kernel.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/butterflies.hpp"
#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace {

constexpr int lanes = split_lanes;
constexpr std::ptrdiff_t vector_floats = 2 * lanes;
using Spare = std::array<Sample, FftBand::spare_vectors * lanes>;

/// Where a butterfly's outputs go, in the units of `stride`.
struct Outputs {
  Outputs(const FftPlan& plan, int radix, std::ptrdiff_t stride)
      : base(plan.options.inverse ? radix * stride : 0), step(plan.options.inverse ? -stride : stride) {}
  [[nodiscard]] std::ptrdiff_t operator[](int j) const { return j == 0 ? 0 : base + j * step; }

  std::ptrdiff_t base;
  std::ptrdiff_t step;
};

template <typename T>
HWY_INLINE T* place_in_band(int place, T* row, T* spare) {
  return place >= 0 ? row + place : spare + ~place * lanes;
}

/// Calls `visit` with the radix as a constant. It is one of `Radices`.
template <const auto& Radices, std::size_t Index = 0, typename Visit>
HWY_INLINE void with_radix(int radix, Visit visit) {
  if constexpr (Index < Radices.size()) {
    if (radix == Radices[Index]) return visit(std::integral_constant<int, Radices[Index]>{});
    with_radix<Radices, Index + 1>(radix, visit);
  }
}

/// `source(m, i)` gives vector m, which is input i of its butterfly.
template <int Radix, typename Source>
HWY_NOINLINE HWY_FLATTEN void first_pass(const FftPlan& plan, Source source, float* work) {
  const std::ptrdiff_t count = plan.vectors / Radix;
  const Outputs outputs(plan, Radix, vector_floats);
  const int* places = plan.first_places.data();
  for (std::ptrdiff_t first = 0; first < count; ++first) {
    float* to = work + places[first] * vector_floats;
    Butterfly<Radix>::run([&](int i) HWY_ATTR { return source(first + i * count, i); },
                          [&](int j, const Split& value) HWY_ATTR { store_parts(value, to + outputs[j]); });
  }
}

template <typename Tag>
void read_input(Tag tag, const FftPlan& plan, const FftJob& job, float* work) {
  const Sample* input = job.input;
  const std::ptrdiff_t moved = job.last_input != nullptr ? plan.vectors - 1 : -1;
  const auto samples = [=, last = job.last_input](std::ptrdiff_t m, int i)
                           HWY_ATTR { return load_split(tag, i == 15 && m == moved ? last : input + m * lanes); };
  if (job.input_band != nullptr) {
    Spare spare{};
    for (const auto [index, subcarrier, length] : job.input_band->spare_runs)
      std::memcpy(&spare[index], input + subcarrier, length * sizeof(Sample));
    const auto bins =
        [=, places = job.input_band->places.data(), others = std::as_const(spare).data()](std::ptrdiff_t m, int /*i*/)
            HWY_ATTR { return load_split(tag, place_in_band(places[m], input, others)); };
    if (!job.input_band->narrow) return first_pass<16>(plan, bins, work);
    // The compiler drops the addition of -0, but not that of 0.
    const auto outer_bins = [=](std::ptrdiff_t m, int i)
                                HWY_ATTR { return 5 <= i && i < 11 ? in_all_lanes({-0.0F, -0.0F}) : bins(m, i); };
    first_pass<16>(plan, outer_bins, work);
  } else if (plan.options.half_bins) {
    const auto turned = [=, twiddles = plan.passes.front().twiddles.data()](std::ptrdiff_t m, int i)
                            HWY_ATTR { return i == 0 ? samples(m, i) : samples(m, i) * in_all_lanes(twiddles[i - 1]); };
    first_pass<16>(plan, turned, work);
  } else {
    with_radix<first_fft_radices>(plan.passes.front().radix,
                                  [&](auto radix) HWY_ATTR { first_pass<radix>(plan, samples, work); });
  }
}

template <int Radix>
HWY_NOINLINE HWY_FLATTEN void middle_pass(const FftPlan& plan, const FftPlan::Pass& pass, float* work) {
  const std::ptrdiff_t stride = pass.span * vector_floats;
  const Outputs outputs(plan, Radix, stride);
  const float* const end = work + plan.vectors * vector_floats;
  const Sample* const all_twiddles = pass.twiddles.data();
  for (float* block = work; block < end; block += Radix * stride) {
    const Sample* twiddles = all_twiddles;
    for (float* at = block; at < block + stride; at += vector_floats, twiddles += Radix - 1) {
      const auto in = [&](int i) HWY_ATTR {
        return i == 0 ? load_parts(at) : load_parts(at + i * stride) * in_all_lanes(twiddles[i - 1]);
      };
      Butterfly<Radix>::run(in, [&](int j, const Split& value) HWY_ATTR { store_parts(value, at + outputs[j]); });
    }
  }
}

// Not a lambda, since GCC would leave that as a call, which makes the transform three times slower.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> gather_rows(Tag tag, const float* rows, int q, int block) {
  return gather_block(tag, [&](int b) { return rows + output_of_lane(q + 4 * b, lanes) * vector_floats; }, block);
}

/// Lane q of result p is `rows[output_of_lane(q)][4 block + p]`, for four values of p. Rows are `vector_floats` apart.
template <typename Tag>
HWY_INLINE std::array<Parts, 4> load_columns(Tag tag, const float* rows, int block) {
  const hn::Vec<Tag> r0 = gather_rows(tag, rows, 0, block);
  const hn::Vec<Tag> r1 = gather_rows(tag, rows, 1, block);
  const hn::Vec<Tag> r2 = gather_rows(tag, rows, 2, block);
  const hn::Vec<Tag> r3 = gather_rows(tag, rows, 3, block);
  const auto low_02 = InterleaveLower(tag, r0, r2);
  const auto low_13 = InterleaveLower(tag, r1, r3);
  const auto high_02 = InterleaveUpper(tag, r0, r2);
  const auto high_13 = InterleaveUpper(tag, r1, r3);
  return {InterleaveLower(tag, low_02, low_13), InterleaveUpper(tag, low_02, low_13),
          InterleaveLower(tag, high_02, high_13), InterleaveUpper(tag, high_02, high_13)};
}

/// `sink(k, j, value)` takes the butterfly's output j for L values from k on, and `next()` is called after those.
template <typename Tag, typename Sink, typename Next>
HWY_INLINE void last_pass(Tag tag, const FftPlan& plan, const float* work, Sink sink, Next next) {
  const std::ptrdiff_t vectors = plan.vectors;
  const float* twiddles = plan.last_twiddles.data();
  for (std::ptrdiff_t done = 0; done < vectors; done += lanes, twiddles += lanes * vector_floats) {
    const std::ptrdiff_t k = std::min(done, vectors - lanes);
    const auto inputs_of = [&](int block) HWY_ATTR {
      const std::array re = load_columns(tag, work + k * vector_floats, block);
      const std::array im = load_columns(tag, work + k * vector_floats + lanes, block);
      std::array<Split, 4> four;
#pragma GCC unroll 4
      for (int p = 0; p < 4; ++p)
        four[p] = Split{re[p], im[p]} * load_parts(twiddles + input_of_lane(4 * block + p, lanes) * vector_floats);
      return four;
    };
    const auto out = [&](int j, const Split& value) HWY_ATTR { sink(k, j, value); };
    if constexpr (hn::MaxLanes(Tag()) == 16) {  // A block at a time, so that shuffles and arithmetic overlap.
      Butterfly<16>::run_by_fours(inputs_of, out);
    } else {
      std::array<Split, lanes> inputs;
#pragma GCC unroll 2
      for (int lane = 0; lane < lanes; lane += 4) {
        const std::array four = inputs_of(lane / 4);
#pragma GCC unroll 4
        for (int p = 0; p < 4; ++p) inputs[input_of_lane(lane + p, lanes)] = four[p];
      }
      Butterfly<hn::MaxLanes(Tag())>::run([&](int l) HWY_ATTR { return inputs[l]; }, out);
    }
    next();
  }
}

template <typename Tag>
HWY_NOINLINE HWY_FLATTEN void write_output(Tag tag, const FftPlan& plan, const FftJob& job, const float* work) {
  Sample* const output = job.output;
  const Outputs outputs(plan, lanes, plan.vectors);
  if (job.ramp == nullptr) {
    const auto put = [&](std::ptrdiff_t k, int j, const Split& value)
                         HWY_ATTR { store_split(tag, value, output + k + outputs[j]); };
    return last_pass(tag, plan, work, put, [] {});
  }

  const FftRamp& ramp = *job.ramp;
  Split phasor = load_parts(ramp.first.data());
  const auto turn = [&]() HWY_ATTR { phasor = phasor * in_all_lanes(ramp.turn); };
  const auto turned = [&](int j, const Split& value)
                          HWY_ATTR { return value * (phasor * in_all_lanes(ramp.groups[j])); };
  if (job.output_band == nullptr) {
    const auto put = [&](std::ptrdiff_t k, int j, const Split& value)
                         HWY_ATTR { store_split(tag, turned(j, value), output + k + outputs[j]); };
    return last_pass(tag, plan, work, put, turn);
  }

  Spare spare;
  const std::int16_t* places = job.output_band->places.data();
  const std::ptrdiff_t group = plan.vectors / lanes;
  const auto put = [&](std::ptrdiff_t /*k*/, int j, const Split& value) HWY_ATTR {
    const int place = places[j * group];
    if (place != FftBand::unused) store_split(tag, turned(j, value), place_in_band(place, output, spare.data()));
  };
  last_pass(tag, plan, work, put, [&]() HWY_ATTR {
    turn();
    ++places;
  });
  for (const auto [index, subcarrier, length] : job.output_band->spare_runs)
    std::memcpy(output + subcarrier, &spare[index], length * sizeof(Sample));
}

template <typename Tag>
void run_passes(const FftPlan& plan, const FftJob& job, float* work) {
  read_input(Tag(), plan, job, work);
  for (const FftPlan::Pass& pass : std::span(plan.passes).subspan(1)) {
    with_radix<later_fft_radices>(pass.radix, [&](auto radix) HWY_ATTR { middle_pass<radix>(plan, pass, work); });
  }
  write_output(Tag(), plan, job, work);
}

// The scratch is on the stack, so that threads can share a plan.
template <typename Tag, int Capacity>
HWY_NOINLINE void run_with_room(const FftPlan& plan, const FftJob& job) {
  alignas(64) std::array<float, 2 * Capacity> work;
  run_passes<Tag>(plan, job, work.data());
}

template <typename Tag>
void run(const FftPlan& plan, const FftJob& job) {
  if (plan.vectors * lanes <= largest_symbol_fft) return run_with_room<Tag, largest_symbol_fft>(plan, job);
  run_with_room<Tag, largest_planned_fft>(plan, job);
}

template <typename Tag>
FftKernel kernel_for(Tag /*tag*/) {
  if constexpr (hn::MaxLanes(Tag()) >= 4) return {lanes, run<Tag>};
  return {};
}

}  // namespace

FftKernel own_kernel() { return kernel_for(PartTag()); }

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::dsp {

HWY_EXPORT(own_kernel);

FftKernel fft_kernel(int length) {
  const FftKernel widest = HWY_DYNAMIC_DISPATCH(own_kernel)();
  if (widest.lanes < most_fft_lanes || length % most_fft_lanes == 0) return widest;
#if HWY_TARGETS & HWY_AVX2
  return N_AVX2::own_kernel();
#else
  return {};
#endif
}

}  // namespace lte_relay::dsp
#endif
