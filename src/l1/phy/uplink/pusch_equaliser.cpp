#include "l1/phy/uplink/pusch_equaliser.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/uplink/pusch_equaliser.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/sample_lanes.hpp"
#include "l1/phy/common/complex_lanes.hpp"

// In both kernels the last vector overlaps the one before.
HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace simd = dsp::HWY_NAMESPACE;

float find_sc_fdma_weights(const ChannelLine& channel, float noise, SignalView weights) {
  const int length = weights.length();
  if (length < lanes) return plain::find_sc_fdma_weights(channel, noise, weights);
  const ChannelLine line = channel;  // In registers, whatever is stored.
  Floats inverses = all(0.0F);
  for (int next = 0; next < length; next += lanes) {
    const int k = std::min(next, length - lanes);
    Complex h[max_antennas];
    Floats power = all(noise);
    for (int a = 0; a < weights.channels(); ++a) {
      h[a] = load(&line.mean[a][k]);
      if (line.time != 0) h[a] = add_product(h[a], load(&line.slope[a][k]), all(line.time));
      power = add_norm(power, h[a]);
    }
    const Floats inverse = all(1.0F) / power;
    for (int a = 0; a < weights.channels(); ++a) store({h[a].re * inverse, h[a].im * hn::Neg(inverse)}, &weights[a][k]);
    inverses = inverses + (k == next ? inverse : hn::IfThenZeroElse(hn::FirstN(FloatTag{}, next - k), inverse));
  }
  return noise * hn::GetLane(hn::SumOfLanes(FloatTag{}, inverses));
}

template <int Antennas, typename Tag>
HWY_INLINE void combine_vectors(Tag tag, ConstSignalView received, ConstSignalView weights, Sample factor,
                                Sample* output) {
  constexpr int step = simd::samples_in<Tag>;
  const int length = received.length();
  std::array<const Sample*, Antennas> samples;
  std::array<const Sample*, Antennas> factors;
  for (int a = 0; a < Antennas; ++a) {
    samples[a] = received[a].data();
    factors[a] = weights[a].data();
  }
  const Floats across = simd::repeat(tag, {-factor.imag(), factor.imag()});
#pragma GCC unroll 2
  for (int next = 0; next < length; next += step) {
    const int k = std::min(next, length - step);
    Floats by_real = all(0.0F);
    Floats by_imaginary = all(0.0F);
#pragma GCC unroll 4
    for (int a = 0; a < Antennas; ++a) {
      const hn::Vec<Tag> w = simd::load_samples(factors[a] + k);
      by_real = hn::MulAdd(simd::load_samples(samples[a] + k), DupEven(w), by_real);
      by_imaginary = hn::MulAdd(simd::load_samples(samples[a] + k), DupOdd(w), by_imaginary);
    }
    const Floats sum = hn::MulAdd(Reverse2(tag, by_imaginary), simd::repeat(tag, {-1, 1}), by_real);
    simd::store_samples(hn::MulAdd(Reverse2(tag, sum), across, sum * all(factor.real())), output + k);
  }
}

template <typename Tag>
HWY_INLINE void combine_with(Tag tag, ConstSignalView received, ConstSignalView weights, Sample factor,
                             std::span<Sample> output) {
  static_assert(max_antennas == 4);
  if constexpr (simd::samples_in<Tag> > 0) {
    const int antennas = received.length() < simd::samples_in<Tag> ? 0 : received.channels();
    if (antennas == 1) return combine_vectors<1>(tag, received, weights, factor, output.data());
    if (antennas == 2) return combine_vectors<2>(tag, received, weights, factor, output.data());
    if (antennas == 3) return combine_vectors<3>(tag, received, weights, factor, output.data());
    if (antennas == 4) return combine_vectors<4>(tag, received, weights, factor, output.data());
  }
  plain::combine_antennas(received, weights, factor, output);
}

void combine_antennas(ConstSignalView received, ConstSignalView weights, Sample factor, std::span<Sample> output) {
  combine_with(FloatTag{}, received, weights, factor, output);
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

float plain::find_sc_fdma_weights(const ChannelLine& channel, float noise, SignalView weights) {
  float errors = 0;
  for (int k = 0; k < weights.length(); ++k) {
    const auto h = [&](int antenna) { return channel.mean[antenna][k] + channel.time * channel.slope[antenna][k]; };
    float power = noise;
    for (int antenna = 0; antenna < weights.channels(); ++antenna) power += std::norm(h(antenna));
    for (int antenna = 0; antenna < weights.channels(); ++antenna) weights[antenna][k] = std::conj(h(antenna)) / power;
    errors += noise / power;
  }
  return errors;
}

void plain::combine_antennas(ConstSignalView received, ConstSignalView weights, Sample factor,
                             std::span<Sample> output) {
  for (int k = 0; k < received.length(); ++k) {
    Sample sum;
    for (int antenna = 0; antenna < received.channels(); ++antenna) sum += weights[antenna][k] * received[antenna][k];
    output[k] = factor * sum;
  }
}

HWY_EXPORT(find_sc_fdma_weights);
HWY_EXPORT(combine_antennas);

float find_sc_fdma_weights(const ChannelLine& channel, float noise, SignalView weights) {
  return HWY_DYNAMIC_DISPATCH(find_sc_fdma_weights)(channel, noise, weights);
}

void combine_antennas(ConstSignalView received, ConstSignalView weights, Sample factor, std::span<Sample> output) {
  HWY_DYNAMIC_DISPATCH(combine_antennas)(received, weights, factor, output);
}

}  // namespace lte_relay::phy
#endif
