#include "phy/equaliser.hpp"

#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/equaliser.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "phy/re_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace {

/// Keeps a division by a vanished channel finite.
constexpr float tiny = 1e-12F;

/// Reads the samples and the channel of REs, scaled so that y = H x + noise of power 1. The rotation is taken off the
/// samples, which are fewer.
class Observations {
 public:
  Observations(const ResourceGrid& grid, const ChannelEstimate& estimate, const Amplitudes& amplitudes)
      : antennas_(estimate.antennas()),
        stride_(grid.stride()),
        varies_(estimate.varies),
        time_(estimate.time),
        amplitudes_(amplitudes.of_symbol) {
    for (int l = 0; l < max_symbols; ++l) {
      rotation_re_[l] = estimate.rotation[l].real();
      rotation_im_[l] = estimate.rotation[l].imag();
    }
    for (int a = 0; a < antennas_; ++a) {
      whitening_[a] = estimate.noise_power[a] > 0 ? 1 / std::sqrt(estimate.noise_power[a]) : 0;
      samples_[a] = grid.symbol(a, 0).data();
      for (int port = 0; port < max_ports; ++port) {
        centre_[a][port] = estimate.centre(port, a).data();
        slope_[a][port] = estimate.slope(port, a).data();
      }
    }
  }

  [[nodiscard]] int antennas() const { return antennas_; }

  [[nodiscard]] HWY_INLINE Complex sample(const ReLanes& where, int antenna) const {
    const Complex rotation = {where.of_symbol(rotation_re_), where.of_symbol(rotation_im_)};
    return where.read(samples_[antenna], stride_) * conj(rotation) * all(whitening_[antenna]);
  }

  [[nodiscard]] HWY_INLINE Complex channel(const ReLanes& where, int antenna, int port) const {
    Complex h = where.read(centre_[antenna][port], 0);
    if (varies_) h = add_product(h, where.read(slope_[antenna][port], 0), where.of_symbol(time_));
    return h * (where.of_symbol(amplitudes_) * all(whitening_[antenna]));
  }

 private:
  int antennas_;
  int stride_;
  bool varies_;
  std::array<float, max_symbols> time_;
  std::array<float, max_symbols> amplitudes_;
  std::array<float, max_symbols> rotation_re_;
  std::array<float, max_symbols> rotation_im_;
  float whitening_[max_antennas];
  const Sample* samples_[max_antennas];
  const Sample* centre_[max_antennas][max_ports];
  const Sample* slope_[max_antennas][max_ports];
};

/// Layer demapping: writes `count` values to every `step`-th place from `first` on.
HWY_INLINE void store_layer(const Complex& x, Floats sinr, int count, int first, int step,
                            const EqualisedSymbols& output) {
  if (step == 1 && count == lanes) {
    store(x, &output.symbols[first]);
    hn::StoreU(sinr, FloatTag{}, &output.sinr[first]);
    return;
  }
  float values[3][lanes];
  hn::StoreU(x.re, FloatTag{}, values[0]);
  hn::StoreU(x.im, FloatTag{}, values[1]);
  hn::StoreU(sinr, FloatTag{}, values[2]);
  for (int i = 0; i < count; ++i) {
    output.symbols[first + i * step] = {values[0][i], values[1][i]};
    output.sinr[first + i * step] = values[2][i];
  }
}

/// H^H H, as its diagonal and what lies above, and H^H y.
template <int Layers>
struct NormalEquations {
  Floats diagonal[Layers];
  Complex upper[Layers][Layers];
  Complex matched[Layers];

  HWY_INLINE NormalEquations() {
    for (int m = 0; m < Layers; ++m) {
      diagonal[m] = all(0.0F);
      matched[m] = all(Sample{});
      for (int n = m + 1; n < Layers; ++n) upper[m][n] = all(Sample{});
    }
  }

  HWY_INLINE void add_antenna(const Complex (&h)[Layers], const Complex& y) {
#pragma GCC unroll 4
    for (int m = 0; m < Layers; ++m) {
      diagonal[m] = add_norm(diagonal[m], h[m]);
      matched[m] = add_conj_product(matched[m], h[m], y);
      for (int n = m + 1; n < Layers; ++n) upper[m][n] = add_conj_product(upper[m][n], h[m], h[n]);
    }
  }

  /// The unbiased MMSE solution, by H^H H + I = U^H D U with U unit upper triangular.
  HWY_INLINE void solve(Complex (&x)[Layers], Floats (&sinr)[Layers]) {
    const Floats one = all(1.0F);
    if constexpr (Layers == 1) {
      x[0] = matched[0] * (one / hn::Max(diagonal[0], all(tiny)));
      sinr[0] = diagonal[0];
      return;
    }
    Floats inverse_d[Layers];
#pragma GCC unroll 4
    for (int m = 0; m < Layers; ++m) {
      inverse_d[m] = one / (hn::Max(diagonal[m], all(0.0F)) + one);
      for (int n = m + 1; n < Layers; ++n) {
        const Complex minus_u = upper[m][n] * hn::Neg(inverse_d[m]);
        diagonal[n] = add_conj_product({diagonal[n], one}, minus_u, upper[m][n]).re;
        for (int j = n + 1; j < Layers; ++j) upper[n][j] = add_conj_product(upper[n][j], minus_u, upper[m][j]);
        matched[n] = add_conj_product(matched[n], minus_u, matched[m]);
        upper[m][n] = minus_u;
      }
    }
#pragma GCC unroll 4
    for (int m = Layers - 1; m >= 0; --m) {
      // Row m of the inverse of U takes the place of that of -U; the rows below already have.
      for (int n = Layers - 1; n > m; --n) {
        for (int j = m + 1; j < n; ++j) upper[m][n] = add_product(upper[m][n], upper[m][j], upper[j][n]);
      }
      matched[m] = matched[m] * inverse_d[m];
      Complex biased = matched[m];
      Floats error = inverse_d[m];
      for (int n = m + 1; n < Layers; ++n) {
        biased = add_product(biased, upper[m][n], matched[n]);
        error = hn::MulAdd(add_norm(all(0.0F), upper[m][n]), inverse_d[n], error);
      }
      const Floats gain = hn::Max(one - error, all(0.0F));
      x[m] = biased * (one / hn::Max(gain, all(tiny)));
      sinr[m] = gain / error;
    }
  }
};

/// With no precoder, each port is a layer. A precoder moves on.
template <int Layers>
HWY_INLINE NormalEquations<Layers> observe(const Observations& seen, const ReLanes& where, PrecoderLanes* precoder,
                                           int ports) {
  NormalEquations<Layers> equations;
  for (int antenna = 0; antenna < seen.antennas(); ++antenna) {
    Complex h[Layers];
#pragma GCC unroll 4
    for (int m = 0; m < Layers; ++m) h[m] = precoder ? all(Sample{}) : seen.channel(where, antenna, m);
    for (int port = 0; precoder && port < ports; ++port) {
      const Complex from_port = seen.channel(where, antenna, port);
#pragma GCC unroll 4
      for (int m = 0; m < Layers; ++m) h[m] = add_product(h[m], from_port, precoder->weight(port, m));
    }
    equations.add_antenna(h, seen.sample(where, antenna));
  }
  if (precoder) precoder->advance();
  return equations;
}

void cancel_layer(const Observations& seen, PrecoderLanes* precoder, int ports, std::span<const Re> res,
                  KnownLayer known, const EqualisedSymbols& output) {
  const int wanted = 1 - known.layer;
  for (std::size_t i = 0; i < res.size(); i += lanes) {
    const ReLanes where(res.subspan(i));
    const NormalEquations<2> equations = observe<2>(seen, where, precoder, ports);
    Sample padded[lanes];
    std::copy_n(&known.symbols[i], where.count(), padded);
    const Complex coupling = wanted == 0 ? equations.upper[0][1] : conj(equations.upper[0][1]);
    const Floats gain = equations.diagonal[wanted];
    const Complex x = (equations.matched[wanted] - coupling * load(padded)) * (all(1.0F) / hn::Max(gain, all(tiny)));
    store_layer(x, gain, where.count(), i, 1, output);
  }
}

template <int Layers>
void separate_layers(const Observations& seen, const Precoding& precoding, PrecoderLanes* precoder, int ports,
                     std::span<const Re> res, EqualisedCodewords output) {
  for (std::size_t i = 0; i < res.size(); i += lanes) {
    const ReLanes where(res.subspan(i));
    NormalEquations<Layers> equations = observe<Layers>(seen, where, precoder, ports);
    Complex x[Layers];
    Floats sinr[Layers];
    equations.solve(x, sinr);
    for (int m = 0; m < Layers; ++m) {
      const int q = m < precoding.layers_of(0) ? 0 : 1;
      const int step = precoding.layers_of(q);
      store_layer(x[m], sinr[m], where.count(), i * step + m - precoding.first_layer_of(q), step, output[q]);
    }
  }
}

/// Alamouti combining, and then zero forcing of what leaks because the channel differs between a pair's REs.
void combine_pairs(const Observations& seen, int ports, std::span<const Re> res, const EqualisedSymbols& output) {
  const Floats sign = hn::IfThenElse(lanes_with(1), all(-1.0F), all(1.0F));
  const Complex zero = all(Sample{});
  for (std::size_t i = 0; i < res.size(); i += lanes) {
    const ReLanes where(res.subspan(i));
    Complex matched[2] = {zero, zero};
    Floats power[2] = {zero.re, zero.re};
    Complex cross = zero;
    for (int antenna = 0; antenna < seen.antennas(); ++antenna) {
      const Complex y = seen.sample(where, antenna);
      Complex h[2];
      for (int n = 0; n < 2; ++n) {
        h[n] = seen.channel(where, antenna, n * ports / 2);
        if (ports == 4) h[n] = select(lanes_with(2), seen.channel(where, antenna, 2 * n + 1), h[n]);
        matched[n] = add_conj_product(matched[n], h[n], y);
        power[n] = add_norm(power[n], h[n]);
      }
      cross = add_conj_product(cross, h[0], h[1]);
    }
    const Complex combined = add_product(matched[0], conj(partner(matched[1])), sign);
    const Floats gain = power[0] + partner(power[1]);
    const Complex leak = (partner(cross) - cross) * sign;
    const Floats inverse_other = all(1.0F) / hn::Max(partner(gain), all(tiny));
    const Floats net_gain = hn::Max(hn::NegMulAdd(add_norm(zero.re, leak), inverse_other, gain), zero.re);
    const Complex x = combined - leak * conj(partner(combined)) * inverse_other;
    const Floats scale = all(std::numbers::sqrt2_v<float>) / hn::Max(net_gain, all(tiny));
    store_layer(x * scale, net_gain * all(0.5F), where.count(), i, 1, output);
  }
}

}  // namespace

void equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
              std::span<const Re> res, const Amplitudes& amplitudes, EqualisedCodewords output) {
  if (lanes < 4) return plain::equalise(grid, estimate, precoding, res, amplitudes, output);
  const Observations seen(grid, estimate, amplitudes);
  if (precoding.scheme == Scheme::diversity) return combine_pairs(seen, estimate.ports, res, output[0]);
  constexpr std::array kernels = {separate_layers<1>, separate_layers<2>, separate_layers<3>, separate_layers<4>};
  const auto separate = kernels[precoding.layers - 1];
  if (precoding.scheme == Scheme::single_port || precoding.scheme == Scheme::dmrs) {
    return separate(seen, precoding, nullptr, precoding.layers, res, output);
  }
  PrecoderLanes precoder(precoder_cycle(precoding, estimate.ports));
  separate(seen, precoding, &precoder, estimate.ports, res, output);
}

void cancel_and_equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
                         std::span<const Re> res, const Amplitudes& amplitudes, KnownLayer known,
                         const EqualisedSymbols& output) {
  if (lanes < 4) return plain::cancel_and_equalise(grid, estimate, precoding, res, amplitudes, known, output);
  const Observations seen(grid, estimate, amplitudes);
  if (precoding.scheme == Scheme::dmrs) return cancel_layer(seen, nullptr, 2, res, known, output);
  PrecoderLanes precoder(precoder_cycle(precoding, estimate.ports));
  cancel_layer(seen, &precoder, estimate.ports, res, known, output);
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

HWY_EXPORT(equalise);
HWY_EXPORT(cancel_and_equalise);

void equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
              std::span<const Re> res, const Amplitudes& amplitudes, EqualisedCodewords output) {
  assert(grid.planes() >= estimate.antennas());
  assert(precoding.scheme != Scheme::diversity || (estimate.ports > 1 && res.size() % 2 == 0));
  for (int q = 0; q < precoding.codewords; ++q) {
    assert(std::min(output[q].symbols.size(), output[q].sinr.size()) >= res.size() * precoding.layers_of(q));
  }
  HWY_DYNAMIC_DISPATCH(equalise)(grid, estimate, precoding, res, amplitudes, output);
}

void cancel_and_equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
                         std::span<const Re> res, const Amplitudes& amplitudes, KnownLayer known,
                         const EqualisedSymbols& output) {
  assert(precoding.layers == 2 && known.symbols.size() == res.size() && output.symbols.size() >= res.size());
  HWY_DYNAMIC_DISPATCH(cancel_and_equalise)(grid, estimate, precoding, res, amplitudes, known, output);
}

}  // namespace lte_relay::phy
#endif
