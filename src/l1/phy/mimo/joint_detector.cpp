#include "l1/phy/mimo/joint_detector.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>

#include "l1/phy/common/modulation.hpp"

#ifndef LTE_RELAY_PHY_JOINT_DETECTOR_ONCE
#define LTE_RELAY_PHY_JOINT_DETECTOR_ONCE
namespace lte_relay::phy {
namespace {

constexpr int chunk_res = 512;  // Whole vectors and whole cycles of precoders.
constexpr int most_levels = 8;

/// One axis of a constellation: its points are the odd multiples of `unit`.
struct Axis {
  explicit Axis(Modulation modulation) : bits(bits_per_symbol(modulation) / 2), levels(1 << bits) {
    for (int label = 0; label < levels; ++label) {
      std::array<Bit, 6> word{};
      for (int bit = 0; bit < bits; ++bit) word[2 * bit] = label >> bit & 1;
      Sample point;
      modulate(modulation, std::span(word).first(2 * bits), {&point, 1});
      of_label[label] = point.real();
    }
  }

  int bits;
  int levels;
  float unit = std::sqrt(1.5F / (levels * levels - 1));
  std::array<float, most_levels> of_label{};
};

/// What the equaliser makes of each layer by itself, which is all that the likelihood depends on.
struct Chunk {
  void listen(const TwoLayers& layers, int layer, std::span<const Re> res) {
    static constexpr std::array<Sample, chunk_res> zeros{};
    static const auto ones = [] {
      std::array<Sample, chunk_res> row;
      row.fill(1);
      return row;
    }();
    const auto alone = [&](int wanted, std::span<const Sample> cancelled, const EqualisedSymbols& output) {
      cancel_and_equalise(layers.grid, layers.estimate, layers.precoding, res, layers.amplitudes,
                          {1 - wanted, cancelled.first(res.size())}, output);
    };
    size = std::ssize(res);
    alone(layer, zeros, {own, own_sinr});
    alone(1 - layer, zeros, {other, other_sinr});
    alone(1 - layer, ones, {other_less_one, other_sinr});
  }

  int size = 0;
  std::array<Sample, chunk_res> own;             // If the other layer sent 0.
  std::array<Sample, chunk_res> other;           // If this one sent 0,
  std::array<Sample, chunk_res> other_less_one;  // and if it sent 1.
  std::array<float, chunk_res> own_sinr{};
  std::array<float, chunk_res> other_sinr{};
};

}  // namespace
}  // namespace lte_relay::phy
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/mimo/joint_detector.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "l1/phy/common/complex_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {

/// The soft bit from the least distance among the points that have each label on one axis.
template <int Levels>
HWY_INLINE Ints soft_bit_of(const Floats (&least)[Levels], int bit, Floats weight) {
  Floats nearest[2] = {least[0], least[1 << bit]};
#pragma GCC unroll 8
  for (int label = 1; label < Levels; ++label)
    nearest[label >> bit & 1] = hn::Min(nearest[label >> bit & 1], least[label]);
  const Floats ratio = (nearest[1] - nearest[0]) * weight;
  const Floats limited = hn::Min(hn::Max(ratio, all(-1.0F * max_llr)), all(1.0F * max_llr));
  return hn::NearestInt(hn::IfThenElseZero(hn::Eq(ratio, ratio), limited));
}

// A point x of this layer leaves r = other - leak x for the other, whose best point is then the nearest, s. The
// distance is own_sinr |own - x|^2 + other_sinr (|r - s|^2 - |r|^2). All but |r - s|^2 is a term in I plus a term in Q
// of x.
template <int Bits>
HWY_FLATTEN void detect_points(const Chunk& chunk, const Axis& axis, const Axis& other_axis, float scale,
                               Llr* soft_bits) {
  constexpr int levels = 1 << Bits;
  // On this scale, and less a half, the other layer's points are whole numbers.
  const Floats per_step = all(0.5F / other_axis.unit);
  const Floats lowest = all(-0.5F * other_axis.levels);
  const Floats highest = all(0.5F * other_axis.levels - 1);
  const auto from_nearest = [&](Floats r) HWY_ATTR { return r - hn::Min(hn::Max(hn::Round(r), lowest), highest); };
  for (int n = 0; n < chunk.size; n += lanes) {
    const Complex own = load(&chunk.own[n]);
    const Complex other = load(&chunk.other[n]);
    const Complex leak = other - load(&chunk.other_less_one[n]);
    const Floats own_sinr = hn::LoadU(FloatTag{}, &chunk.own_sinr[n]);
    const Floats other_sinr = hn::LoadU(FloatTag{}, &chunk.other_sinr[n]);
    const Floats square = hn::NegMulAdd(other_sinr, add_norm(all(0.0F), leak), own_sinr);
    const Complex linear = (conj(leak) * other * other_sinr - own * own_sinr) * all(2.0F);
    const Floats step_cost = other_sinr * all(4 * other_axis.unit * other_axis.unit);
    const Complex start = other * per_step - all(Sample{0.5F, 0.5F});
    const Complex step = leak * per_step;

    Floats of_q[levels];
    Complex leak_of_q[levels];
    Floats by_i[levels];
    Floats by_q[levels];
#pragma GCC unroll 8
    for (int q = 0; q < levels; ++q) {
      const Floats x = all(axis.of_label[q]);
      of_q[q] = x * hn::MulAdd(square, x, linear.im);
      leak_of_q[q] = step * x;
      by_q[q] = all(std::numeric_limits<float>::max());
    }
    for (int i = 0; i < levels; ++i) {
      const Floats x = all(axis.of_label[i]);
      const Floats of_i = x * hn::MulAdd(square, x, linear.re);
      const Complex rest = start - step * x;
      Floats least = all(std::numeric_limits<float>::max());
#pragma GCC unroll 8
      for (int q = 0; q < levels; ++q) {
        const Complex miss = {from_nearest(rest.re + leak_of_q[q].im), from_nearest(rest.im - leak_of_q[q].re)};
        const Floats distance = hn::MulAdd(step_cost, hn::MulAdd(miss.re, miss.re, miss.im * miss.im), of_i + of_q[q]);
        least = hn::Min(least, distance);
        by_q[q] = hn::Min(by_q[q], distance);
      }
      by_i[i] = least;
    }

    // Min() may hide a NaN, but this weight keeps it.
    const Floats weight = hn::MulAdd(own.re + own.im, all(0.0F), all(scale * llr_unit));
    std::int32_t pairs[Bits][lanes];  // A soft bit of I, and the like one of Q.
#pragma GCC unroll 3
    for (int bit = 0; bit < Bits; ++bit) {
      hn::StoreU(
          (soft_bit_of(by_i, bit, weight) & all_ints(0xffff)) | hn::ShiftLeft<16>(soft_bit_of(by_q, bit, weight)),
          IntTag{}, pairs[bit]);
    }
    for (int i = 0; i < std::min(lanes, chunk.size - n); ++i) {
#pragma GCC unroll 3
      for (int bit = 0; bit < Bits; ++bit)
        std::memcpy(&soft_bits[2 * (Bits * (n + i) + bit)], &pairs[bit][i], 2 * sizeof(Llr));
    }
  }
}

void detect_chunk(const Chunk& chunk, const Axis& axis, const Axis& other_axis, float scale, Llr* soft_bits) {
  constexpr std::array kernels = {detect_points<1>, detect_points<2>, detect_points<3>};
  kernels[axis.bits - 1](chunk, axis, other_axis, scale, soft_bits);
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {
namespace {

HWY_EXPORT(detect_chunk);

/// Listens to REs from all over the list. They lie one more than whole cycles apart, so each keeps its precoder.
void sample(const TwoLayers& layers, int layer, Chunk& chunk) {
  constexpr std::size_t cycle = PrecoderCycle::static_capacity;
  BoundedVector<Re, 64> some;
  const std::size_t step = layers.res.size() / some.capacity() / cycle * cycle + 1;
  for (std::size_t i = 0; i < layers.res.size() && some.size() < some.capacity(); i += step) {
    some.push_back(layers.res[i]);
  }
  chunk.listen(layers, layer, as_span(some));
}

std::vector<Sample> points_of(Modulation modulation) {
  const int q_m = bits_per_symbol(modulation);
  std::vector<Bit> bits((1U << q_m) * q_m);
  for (std::size_t i = 0; i < bits.size(); ++i) bits[i] = i / q_m >> i % q_m & 1;
  std::vector<Sample> points(1U << q_m);
  modulate(modulation, bits, points);
  return points;
}

/// |y - H W x|^2 over the noise.
float distance_to(const TwoLayers& layers, const PrecodingMatrix& w, Re re, std::array<Sample, 2> x) {
  float distance = 0;
  for (int antenna = 0; antenna < layers.estimate.antennas(); ++antenna) {
    Sample rest = layers.grid.at(antenna, re);
    for (int port = 0; port < w.ports; ++port) {
      const Sample sent = w.weights[port][0] * x[0] + w.weights[port][1] * x[1];
      rest -= layers.amplitudes.of_symbol[re.symbol] * layers.estimate.at(port, antenna, re) * sent;
    }
    distance += std::norm(rest) / layers.estimate.noise_power[antenna];
  }
  return distance;
}

}  // namespace

bool layers_overlap(const TwoLayers& layers) {
  constexpr float least_overlap = 0.05F;  // Of the squared cosine between the channels. MMSE loses at most 0.2 dB.
  Chunk chunk;
  sample(layers, 0, chunk);
  float shared = 0;
  float all = 0;
  for (int i = 0; i < chunk.size; ++i) {
    shared += chunk.other_sinr[i] * std::norm(chunk.other[i] - chunk.other_less_one[i]);
    all += chunk.own_sinr[i];
  }
  return shared > least_overlap * all;
}

void detect_jointly(const TwoLayers& layers, int layer, std::span<Llr> soft_bits) {
  const Axis axis(layers.modulations[layer]);
  const Axis other_axis(layers.modulations[1 - layer]);
  assert(soft_bits.size() == 2 * axis.bits * layers.res.size());
  Chunk chunk;
  sample(layers, layer, chunk);

  // As in demodulate(), the weakest bit of a clean symbol keeps to a log-likelihood ratio of about 16.
  const float useful_sinr = 4 / (axis.unit * axis.unit);
  const float mean_sinr = std::reduce(chunk.own_sinr.begin(), chunk.own_sinr.begin() + chunk.size) / chunk.size;
  const float scale = useful_sinr / std::max(useful_sinr, mean_sinr);
  for (std::size_t first = 0; first < layers.res.size(); first += chunk_res) {
    chunk.listen(layers, layer, layers.res.subspan(first, std::min<std::size_t>(chunk_res, layers.res.size() - first)));
    HWY_DYNAMIC_DISPATCH(detect_chunk)(chunk, axis, other_axis, scale, &soft_bits[2 * axis.bits * first]);
  }
}

void plain::detect_jointly(const TwoLayers& layers, int layer, float scale, std::span<Llr> soft_bits) {
  const PrecoderCycle cycle = layers.precoding.scheme == Scheme::dmrs
                                  ? PrecoderCycle{PrecodingMatrix{2, 2, {{{1, 0}, {0, 1}}}}}
                                  : precoder_cycle(layers.precoding, layers.estimate.ports);
  const std::array points = {points_of(layers.modulations[0]), points_of(layers.modulations[1])};
  const int q_m = bits_per_symbol(layers.modulations[layer]);
  for (std::size_t i = 0; i < layers.res.size(); ++i) {
    std::vector nearest(2 * q_m, std::numeric_limits<float>::max());
    for (std::size_t pair = 0; pair < points[0].size() * points[1].size(); ++pair) {
      const std::array label = {pair % points[0].size(), pair / points[0].size()};
      const float distance =
          distance_to(layers, cycle[i % cycle.size()], layers.res[i], {points[0][label[0]], points[1][label[1]]});
      for (int bit = 0; bit < q_m; ++bit) {
        float& least = nearest[2 * bit + (label[layer] >> bit & 1)];
        least = std::min(least, distance);
      }
    }
    for (int bit = 0; bit < q_m; ++bit) {
      const float soft_bit = llr_unit * scale * (nearest[2 * bit + 1] - nearest[2 * bit]);
      soft_bits[i * q_m + bit] = std::lround(std::clamp<float>(soft_bit, -max_llr, max_llr));
    }
  }
}

}  // namespace lte_relay::phy
#endif
