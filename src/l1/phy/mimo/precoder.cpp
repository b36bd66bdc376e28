#include "l1/phy/mimo/precoder.hpp"

#include <algorithm>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/mimo/precoder.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/sample_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;
using simd::Samples;

/// Where the symbols of a layer lie: every `stride`-th from `first` on.
struct Layer {
  const Sample* codeword = nullptr;
  int first = 0;
  int stride = 1;
};
using Layers = std::array<Layer, max_layers>;

/// The layer's symbols for the REs from `i` on, of which `left` remain.
template <typename Tag>
HWY_INLINE Samples load_layer(Tag tag, const Layer& layer, int i, int left) {
  constexpr int step = simd::samples_in<Tag>;
  const Sample* from = layer.codeword + i * layer.stride;
  if (left >= step && layer.stride == 1) [[likely]]
    return simd::load_samples(from);
  if (left >= step && layer.stride == 2) {
    const Samples low = simd::load_samples(from);
    const Samples high = simd::load_samples(from + step);
    return layer.first == 0 ? simd::even_samples(tag, low, high) : simd::odd_samples(tag, low, high);
  }
  std::array<Sample, step> picked{};
  for (int n = 0; n < std::min(left, step); ++n) picked[n] = from[n * layer.stride + layer.first];
  return simd::load_samples(picked.data());
}

template <int Count, typename Tag>
void precode_vectors(Tag tag, const Precoder::Plan& plan, Layers layers, int place, int count, Sample* room,
                     int share) {
  constexpr int step = simd::samples_in<Tag>;
  const bool diversity = plan.precoding.scheme == Scheme::diversity;
  const int ports = plan.ports;
  const int period = plan.period;
  const int turn = step % period;
  for (int i = 0; i < count; i += step) {
    std::array<Samples, Count> x;
    std::array<Samples, Count> jx;
#pragma GCC unroll 4
    for (int n = 0; n < Count; ++n) {
      x[n] = n == 1 && diversity ? hn::Xor(Shuffle1032(x[0]), simd::repeat(tag, {0.0F, -0.0F}))
                                 : load_layer(tag, layers[n], i, count - i);
      jx[n] = simd::times_j(tag, x[n]);
    }
#pragma GCC unroll 4
    for (int port = 0; port < max_ports; ++port) {
      if (port == ports) break;
      Samples y = hn::Zero(tag);
#pragma GCC unroll 4
      for (int n = 0; n < Count; ++n) {
        y = hn::MulAdd(hn::LoadU(tag, &plan.real[port][n][2 * place]), x[n], y);
        y = hn::MulAdd(hn::LoadU(tag, &plan.imaginary[port][n][2 * place]), jx[n], y);
      }
      simd::store_samples(y, room + port * share + i);
    }
    place += place + turn < period ? turn : turn - period;
  }
}

/// Diversity on two ports needs no sums. Returns how many REs it did.
template <typename Tag>
int precode_pairs(Tag tag, const Sample* symbols, int count, Sample* first_port, Sample* second_port) {
  constexpr int step = simd::samples_in<Tag>;
  constexpr float level = 1 / std::numbers::sqrt2_v<float>;
  alignas(16) static constexpr std::array<float, 4> factors = {-level, level, level, -level};
  int i = 0;
  for (; i + step <= count; i += step) {
    const hn::Vec<Tag> x = simd::load_samples(symbols + i);
    simd::store_samples(x * hn::Set(tag, level), first_port + i);
    simd::store_samples(Shuffle1032(x) * hn::LoadDup128(tag, factors.data()), second_port + i);
  }
  return i;
}

/// With a codeword to each of two layers on two ports, the weights stay in registers. Returns how many REs it did.
template <typename Tag>
int precode_two_codewords(Tag tag, const Precoder::Plan& plan, const Layers& layers, int place, int count, Sample* room,
                          int share) {
  constexpr int step = simd::samples_in<Tag>;
  const auto weights_of = [&](int port) HWY_ATTR {
    return std::array{
        hn::LoadU(tag, &plan.real[port][0][2 * place]), hn::LoadU(tag, &plan.imaginary[port][0][2 * place]),
        hn::LoadU(tag, &plan.real[port][1][2 * place]), hn::LoadU(tag, &plan.imaginary[port][1][2 * place])};
  };
  const std::array weights = {weights_of(0), weights_of(1)};
  const Sample* const first = layers[0].codeword;
  const Sample* const second = layers[1].codeword;
  int i = 0;
  for (; i + step <= count; i += step) {
    const Samples x0 = simd::load_samples(first + i);
    const Samples x1 = simd::load_samples(second + i);
#pragma GCC unroll 2
    for (int port = 0; port < 2; ++port) {
      const auto& w = weights[port];
      const Samples y0 = hn::MulAdd(w[1], simd::times_j(tag, x0), w[0] * x0);
      simd::store_samples(hn::MulAdd(w[3], simd::times_j(tag, x1), hn::MulAdd(w[2], x1, y0)), room + port * share + i);
    }
  }
  return i;
}

template <typename Tag>
void precode_layers(Tag tag, const Precoder::Plan& plan, Layers layers, int place, int count, Sample* room, int share) {
  if constexpr (simd::samples_in<Tag> > 0) {
    constexpr std::array kernels = {precode_vectors<1, Tag>, precode_vectors<2, Tag>, precode_vectors<3, Tag>,
                                    precode_vectors<4, Tag>};
    int done = 0;
    if (plan.ports == 2 && plan.precoding.scheme == Scheme::diversity) {
      done = precode_pairs(tag, layers[0].codeword, count, room, room + share);
    } else if (plan.ports == 2 && plan.precoding.codewords == 2 && simd::samples_in<Tag> % plan.period == 0) {
      done = precode_two_codewords(tag, plan, layers, place, count, room, share);
      layers[1].codeword += done;
    }
    layers[0].codeword += done;
    kernels[plan.layers - 1](tag, plan, layers, place, count - done, room + done, share);
  } else {
    for (int i = 0; i < count; ++i, place = (place + 1) % plan.period) {
      for (int port = 0; port < plan.ports; ++port) {
        Sample y;
        for (int n = 0; n < plan.layers; ++n) {
          const auto [codeword, first, stride] = layers[n];
          const Sample x = codeword == nullptr ? std::conj(layers[0].codeword[i ^ 1]) : codeword[i * stride + first];
          y += Sample(plan.real[port][n][2 * place], plan.imaginary[port][n][2 * place]) * x;
        }
        room[port * share + i] = y;
      }
    }
  }
}

void precode(const Precoder::Plan& plan, CodewordSymbols symbols, int place, int count, Sample* room, int share) {
  Layers layers;
  for (int q = 0; q < plan.precoding.codewords; ++q) {
    const int stride = plan.precoding.layers_of(q);
    assert(std::ssize(symbols[q]) >= count * stride);
    for (int n = 0; n < stride; ++n) layers[plan.precoding.first_layer_of(q) + n] = {symbols[q].data(), n, stride};
  }
  precode_layers(simd::SampleTag(), plan, layers, place, count, room, share);
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {
namespace {

HWY_EXPORT(precode);

// 6.3.4.3. Four ports take turns by pairs of REs: 0 with 2, then 1 with 3.
PrecoderCycle diversity_cycle(int ports) {
  assert(ports > 1);
  constexpr float level = 1 / std::numbers::sqrt2_v<float>;
  PrecoderCycle cycle(ports, {ports, 2});
  for (int i = 0; i < ports; ++i) {
    cycle[i].weights[i / 2][0] = level;
    cycle[i].weights[i / 2 + ports / 2][1] = i % 2 == 0 ? -level : level;
  }
  return cycle;
}

PrecodingMatrix column_of(PrecodingMatrix matrix, int column) {
  for (auto& row : matrix.weights) row[0] = row[column];
  return matrix;
}

}  // namespace

Precoder::Precoder(const Precoding& precoding, int ports)
    : Precoder(precoding,
               precoding.scheme == Scheme::diversity ? diversity_cycle(ports) : precoder_cycle(precoding, ports)) {}

Precoder::Precoder(const PrecodingMatrix& beams, int column) : Precoder({Scheme::dmrs}, {column_of(beams, column)}) {}

Precoder::Precoder(const Precoding& precoding, const PrecoderCycle& cycle) {
  plan_.precoding = precoding;
  plan_.ports = cycle[0].ports;
  plan_.layers = precoding.scheme == Scheme::diversity ? 2 : precoding.layers;
  plan_.period = static_cast<int>(cycle.size());
  for (int i = 0, place = 0; i < plan_.period + slack - 1; ++i, place = place + 1 < plan_.period ? place + 1 : 0) {
    for (int port = 0; port < plan_.ports; ++port) {
      for (int n = 0; n < plan_.layers; ++n) {
        std::fill_n(&plan_.real[port][n][2 * i], 2, cycle[place].weights[port][n].real());
        std::fill_n(&plan_.imaginary[port][n][2 * i], 2, cycle[place].weights[port][n].imag());
      }
    }
  }
}

PortSymbols Precoder::next(CodewordSymbols symbols, int count, std::span<Sample> room) {
  if (plan_.precoding.scheme == Scheme::single_port) return {symbols[0].data()};
  const int share = static_cast<int>(room.size()) / plan_.ports / slack * slack;
  assert(count <= share && (plan_.precoding.scheme != Scheme::diversity || count % 2 == 0));
  HWY_DYNAMIC_DISPATCH(precode)(plan_, symbols, place_, count, room.data(), share);
  place_ = (place_ + count) % plan_.period;
  PortSymbols ports;
  for (int port = 0; port < plan_.ports; ++port) ports.push_back(&room[port * share]);
  return ports;
}

}  // namespace lte_relay::phy
#endif
