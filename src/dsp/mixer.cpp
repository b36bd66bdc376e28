#include "dsp/mixer.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <numbers>
#include <optional>

// Highway includes this file once per instruction set, and they all share this part.
#ifndef LTE_RELAY_DSP_MIXER_SHARED
#define LTE_RELAY_DSP_MIXER_SHARED
namespace lte_relay::dsp {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;

Sample without_offset(Sample sample, Sample offset) { return sample == Sample{} ? sample : sample - offset; }
Sample in_steps(PackedSample sample) { return {static_cast<float>(sample.i), static_cast<float>(sample.q)}; }

PackedSample rounded(Sample steps) {
  const auto round = [](float value) {
    return static_cast<std::int16_t>(std::lrint(std::clamp<float>(value, INT16_MIN, INT16_MAX)));
  };
  return {round(steps.real()), round(steps.imag())};
}

Rotation times(float factor, const Rotation& rotation) {
  return {factor * rotation.gain, rotation.phase, rotation.step};
}

}  // namespace
}  // namespace lte_relay::dsp
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/mixer.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/sample_lanes.hpp"
#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace {

constexpr std::size_t block = 128;

/// The turn of each sample from the start of its block, as the two factors of a complex product take it.
struct Turns {
  void set(double wanted_step) {
    if (wanted_step == step) return;
    step = wanted_step;
    block_turn = 1;
    // The product of a short table and a coarse step, since one long chain of products would take longer.
    constexpr std::size_t short_table = 8;
    const std::complex<double> sample_turn = std::polar(1.0, two_pi * wanted_step);
    std::array<std::complex<double>, short_table> first;
    std::complex<double> coarse = 1;
    for (std::size_t i = 0; i < short_table; ++i, coarse *= sample_turn) first[i] = coarse;
    for (std::size_t i = 0; i < block; i += short_table, block_turn *= coarse) {
      for (std::size_t n = 0; n < short_table; ++n) {
        const Sample turn(block_turn * first[n]);
        cosines[i + n] = {turn.real(), turn.real()};
        sines[i + n] = {-turn.imag(), turn.imag()};
      }
    }
  }

  alignas(64) std::array<Sample, block> cosines;
  alignas(64) std::array<Sample, block> sines;
  std::complex<double> block_turn;
  std::optional<double> step;
};

// The parts of a subframe share one step.
const Turns& turns_of(double step) {
  constinit thread_local Turns last{};
  last.set(step);
  return last;
}

// The processor's own prefetch stops at each page, and a ring's samples come from main memory or from another core.
// Beyond the end of a run lies the start of the next, and fetching what is not there does no harm.
constexpr std::size_t fetched_ahead = 4 * block;

template <typename T>
HWY_INLINE void fetch_block(const T* samples, std::size_t first) {
  constexpr std::size_t per_line = 64 / sizeof(T);
#pragma GCC unroll 16
  for (std::size_t i = 0; i < block; i += per_line) __builtin_prefetch(samples + first + i);
}

/// Rotates the input: two vectors at a time from `load(tag, i)` to `store(tag, i, first, second)`, and the last
/// few by `one(i, phasor)`. Only the phasor of each block recurs, and in double, so no error grows.
template <typename Tag, typename T, typename Load, typename Store, typename One>
HWY_INLINE void rotate_run(Tag tag, std::span<const T> input, const Rotation& rotation, Load load, Store store,
                           One one) {
  const std::size_t count = input.size();
  constexpr std::size_t step = samples_in<Tag>;
  const Turns& turns = turns_of(rotation.step);
  std::complex<double> phasor = std::polar<double>(rotation.gain, two_pi * rotation.phase);
  for (std::size_t done = 0; done < count; done += block, phasor *= turns.block_turn) {
    const Sample start(phasor);
    const std::size_t length = std::min(block, count - done);
    fetch_block(input.data(), done + fetched_ahead);
    std::size_t i = 0;
    if constexpr (step > 0) {
      const Samples cosine = hn::Set(tag, start.real());
      const Samples sine = repeat(tag, {-start.imag(), start.imag()});
      const auto turned = [&](std::size_t n) HWY_ATTR {
        const hn::Vec<Tag> x = load(tag, done + n);
        const hn::Vec<Tag> y =
            hn::MulAdd(Reverse2(tag, x), load_samples(&turns.sines[n]), x * load_samples(&turns.cosines[n]));
        return hn::MulAdd(Reverse2(tag, y), sine, y * cosine);
      };
#pragma GCC unroll 4
      for (; i + 2 * step <= length; i += 2 * step) store(tag, done + i, turned(i), turned(i + step));
    }
    for (; i < length; ++i) one(done + i, start * Sample(turns.cosines[i].real(), turns.sines[i].imag()));
  }
}

struct LoadFloats {
  HWY_INLINE Samples operator()(SampleTag /*tag*/, std::size_t i) const { return load_samples(from + i); }
  const Sample* from;
};

struct StoreFloats {
  HWY_INLINE void operator()(SampleTag /*tag*/, std::size_t i, Samples first, Samples second) const {
    store_samples(first, to + i);
    store_samples(second, to + i + samples_in<SampleTag>);
  }
  Sample* to;
};

}  // namespace

HWY_FLATTEN void rotate_floats(std::span<const Sample> input, const Rotation& rotation, std::span<Sample> output) {
  rotate_run(SampleTag(), input, rotation, LoadFloats{input.data()}, StoreFloats{output.data()},
             [=](std::size_t i, Sample phasor) { output[i] = input[i] * phasor; });
}

HWY_FLATTEN void mix_floats_in(std::span<const Sample> input, Sample offset, const Rotation& rotation,
                               std::span<Sample> output) {
  const auto load = [=](auto tag, std::size_t i) HWY_ATTR {
    const hn::Vec<decltype(tag)> x = load_samples(&input[i]);
    return x - hn::IfThenZeroElse(hn::Or(x, Reverse2(tag, x)) == hn::Zero(tag), repeat(tag, offset));
  };
  rotate_run(SampleTag(), input, rotation, load, StoreFloats{output.data()},
             [=](std::size_t i, Sample phasor) { output[i] = without_offset(input[i], offset) * phasor; });
}

HWY_FLATTEN void mix_packed_in(std::span<const PackedSample> input, Sample offset, const Rotation& rotation,
                               std::span<Sample> output) {
  const Sample steps = offset * PackedSample::full_scale;
  const auto load = [=](auto tag, std::size_t i) HWY_ATTR {
    const auto values = hn::LoadU(hn::Rebind<std::int16_t, decltype(tag)>(), &input[i].i);
    return hn::ConvertTo(tag, hn::PromoteTo(hn::RebindToSigned<decltype(tag)>(), values)) - repeat(tag, steps);
  };
  rotate_run(SampleTag(), input, times(1 / PackedSample::full_scale, rotation), load, StoreFloats{output.data()},
             [=](std::size_t i, Sample phasor) { output[i] = (in_steps(input[i]) - steps) * phasor; });
}

HWY_FLATTEN void mix_packed_out(std::span<const Sample> input, const Rotation& rotation,
                                std::span<PackedSample> output) {
  const auto store = [=](auto tag, std::size_t i, Samples first, Samples second) HWY_ATTR {
    const hn::Repartition<std::int16_t, decltype(tag)> values;
    hn::StoreU(round_to_int16(values, first, second), values, &output[i].i);
  };
  rotate_run(SampleTag(), input, times(PackedSample::full_scale, rotation), LoadFloats{input.data()}, store,
             [=](std::size_t i, Sample phasor) { output[i] = rounded(input[i] * phasor); });
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::dsp {
namespace {

HWY_EXPORT(rotate_floats);
HWY_EXPORT(mix_floats_in);
HWY_EXPORT(mix_packed_in);
HWY_EXPORT(mix_packed_out);

Sample factor_of(const Rotation& rotation, std::size_t i) {
  return Sample(std::polar<double>(rotation.gain, two_pi * (rotation.phase + i * rotation.step)));
}

}  // namespace

void rotate(std::span<const Sample> input, const Rotation& rotation, std::span<Sample> output) {
  assert(output.size() >= input.size());
  HWY_DYNAMIC_DISPATCH(rotate_floats)(input, rotation, output);
}

void mix_in(std::span<const Sample> input, Sample offset, const Rotation& rotation, std::span<Sample> output) {
  assert(output.size() >= input.size());
  if (offset == Sample{}) return rotate(input, rotation, output);
  HWY_DYNAMIC_DISPATCH(mix_floats_in)(input, offset, rotation, output);
}

void mix_in(std::span<const PackedSample> input, Sample offset, const Rotation& rotation, std::span<Sample> output) {
  assert(output.size() >= input.size());
  HWY_DYNAMIC_DISPATCH(mix_packed_in)(input, offset, rotation, output);
}

void mix_out(std::span<const Sample> input, const Rotation& rotation, std::span<PackedSample> output) {
  assert(output.size() >= input.size());
  HWY_DYNAMIC_DISPATCH(mix_packed_out)(input, rotation, output);
}

void plain::rotate(std::span<const Sample> input, const Rotation& rotation, std::span<Sample> output) {
  for (std::size_t i = 0; i < input.size(); ++i) output[i] = input[i] * factor_of(rotation, i);
}

void plain::mix_in(std::span<const Sample> input, Sample offset, const Rotation& rotation, std::span<Sample> output) {
  for (std::size_t i = 0; i < input.size(); ++i) output[i] = without_offset(input[i], offset) * factor_of(rotation, i);
}

void plain::mix_in(std::span<const PackedSample> input, Sample offset, const Rotation& rotation,
                   std::span<Sample> output) {
  for (std::size_t i = 0; i < input.size(); ++i) {
    output[i] = (in_steps(input[i]) / PackedSample::full_scale - offset) * factor_of(rotation, i);
  }
}

void plain::mix_out(std::span<const Sample> input, const Rotation& rotation, std::span<PackedSample> output) {
  for (std::size_t i = 0; i < input.size(); ++i) {
    output[i] = rounded(PackedSample::full_scale * input[i] * factor_of(rotation, i));
  }
}

Rotation Mixer::advance_to(SampleCount at, float gain) {
  phase_ = std::remainder(phase_ + step_ * static_cast<double>(at - anchor_), 1.0);
  anchor_ = at;
  step_ = wanted_step_;
  return {gain, phase_, step_};
}

}  // namespace lte_relay::dsp
#endif
