// The steps of an equaliser on a vector of REs. Include it after highway.h: it is read once for each instruction set.
#if defined(LTE_RELAY_PHY_EQUALISER_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef LTE_RELAY_PHY_EQUALISER_LANES
#undef LTE_RELAY_PHY_EQUALISER_LANES
#else
#define LTE_RELAY_PHY_EQUALISER_LANES
#endif

#include <cmath>
#include <numbers>

#include "l1/phy/mimo/equaliser.hpp"
#include "l1/phy/mimo/re_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {

/// Keeps a division by a vanished channel finite.
inline constexpr float tiny = 1e-12F;

/// Calls `body` with each number from `Begin` up to `End` as a constant, so that small arrays stay in registers.
template <int Begin, int End, typename Body>
HWY_INLINE void unrolled(Body body) {
  if constexpr (Begin < End) {
    body(std::integral_constant<int, Begin>{});
    unrolled<Begin + 1, End>(body);
  }
}

/// Where the samples and the channel lie, and how to scale them.
struct Observer {
  Observer(const ResourceGrid& grid, const ChannelEstimate& estimate, const Amplitudes& levels, int ports_used)
      : antennas(estimate.antennas()), ports(ports_used), stride(grid.stride()), highest_power(estimate.terms() - 1) {
    for (int l = 0; l < max_symbols; ++l) {
      time[l] = estimate.time[l];
      amplitudes[l] = levels.of_symbol[l];
      rotation_re[l] = estimate.rotation[l].real();
      rotation_im[l] = -estimate.rotation[l].imag();
    }
    for (int a = 0; a < antennas; ++a) {
      whitening[a] = estimate.noise_power[a] > 0 ? 1 / std::sqrt(estimate.noise_power[a]) : 0;
      samples[a] = grid.symbol(a, 0).data();
      for (int port = 0; port < ports; ++port) {
        for (int power = 0; power <= highest_power; ++power)
          terms[a][port][highest_power - power] = estimate.term(port, a, power).data();
      }
    }
  }

  explicit Observer(const Equaliser& equaliser)
      : Observer(equaliser.grid, equaliser.estimate, equaliser.amplitudes,
                 equaliser.precoding.scheme == Scheme::diversity || !equaliser.cycle.empty()
                     ? equaliser.estimate.ports
                     : equaliser.precoding.layers) {}

  int antennas;
  int ports;
  int stride;
  int highest_power;
  BySymbol time{};
  BySymbol amplitudes{};
  BySymbol rotation_re{};
  BySymbol rotation_im{};
  float whitening[max_antennas];
  const Sample* samples[max_antennas];
  const Sample* terms[max_antennas][max_ports][ChannelEstimate::most_terms];  ///< From the highest power down.
};

/// The samples and the channel of a vector of REs, scaled so that y = H x + noise of power 1. The rotation is taken off
/// the samples, which are fewer.
template <typename Reader>
class Observed {
 public:
  HWY_INLINE Observed(const Observer& observer, const Reader& where)
      : observer_(observer),
        where_(where),
        rotation_{where.of_symbol(observer.rotation_re), where.of_symbol(observer.rotation_im)},
        amplitude_(where.of_symbol(observer.amplitudes)) {}

  [[nodiscard]] HWY_INLINE Complex y(int antenna) const {
    return where_.read(observer_.samples[antenna], observer_.stride) * (rotation_ * all(observer_.whitening[antenna]));
  }

  [[nodiscard]] HWY_INLINE Complex h(int antenna, int port) const {
    const Sample* const* terms = observer_.terms[antenna][port];
    Complex sum = where_.read_row(terms[0]);
    for (int i = 1; i <= observer_.highest_power; ++i) {
      sum = add_product(where_.read_row(terms[i]), sum, where_.of_symbol(observer_.time));
    }
    return sum * (amplitude_ * all(observer_.whitening[antenna]));
  }

  /// The channel of each layer. With no precoder, each port is a layer.
  template <int Layers>
  HWY_INLINE void layers(int antenna, const PrecoderLanes* precoder, Complex (&of_layer)[Layers]) const {
    if (precoder == nullptr) {
#pragma GCC unroll 4
      for (int m = 0; m < Layers; ++m) of_layer[m] = h(antenna, m);
    } else if (Layers <= 2 && precoder->is_sum_and_difference()) {
      const Complex first = h(antenna, 0) * precoder->weight(0, 0).re;
      const Complex second = h(antenna, 1) * precoder->weight(1, 0);
      of_layer[0] = first + second;
      if constexpr (Layers == 2) of_layer[1] = first - second;
    } else {
#pragma GCC unroll 4
      for (Complex& sum : of_layer) sum = all(Sample{});
      for (int port = 0; port < observer_.ports; ++port) {
        const Complex of_port = h(antenna, port);
#pragma GCC unroll 4
        for (int m = 0; m < Layers; ++m) of_layer[m] = add_product(of_layer[m], of_port, precoder->weight(port, m));
      }
    }
  }

 private:
  const Observer& observer_;
  const Reader& where_;
  Complex rotation_;
  Floats amplitude_;
};

/// Layer demapping: writes `count` values to every `step`-th place from `first` on.
HWY_INLINE void store_layer(const Complex& x, Floats sinr, int count, int first, int step,
                            const EqualisedSymbols& output) {
  if (HWY_LIKELY(step == 1 && count == lanes)) {
    store(x, &output.symbols[first]);
    hn::StoreU(sinr, FloatTag{}, &output.sinr[first]);
    return;
  }
  Sample symbols[lanes];
  float sinrs[lanes];
  store(x, symbols);
  hn::StoreU(sinr, FloatTag{}, sinrs);
  for (int i = 0; i < count; ++i) {
    output.symbols[first + i * step] = symbols[i];
    output.sinr[first + i * step] = sinrs[i];
  }
}

/// Writes the layers from `First` up to `End` as one codeword.
template <int First, int End>
HWY_INLINE void store_codeword(const Complex* x, const Floats* sinr, int count, int res_before,
                               const EqualisedSymbols& output) {
  constexpr int step = End - First;
  if constexpr (step == 2) {
    if (HWY_LIKELY(count == lanes)) {
      auto* symbols = reinterpret_cast<float*>(&output.symbols[2 * res_before]);
      hn::StoreInterleaved4(x[First].re, x[First].im, x[First + 1].re, x[First + 1].im, FloatTag{}, symbols);
      hn::StoreInterleaved2(sinr[First], sinr[First + 1], FloatTag{}, &output.sinr[2 * res_before]);
      return;
    }
  }
  unrolled<First, End>(
      [&](auto m) HWY_ATTR { store_layer(x[m], sinr[m], count, res_before * step + m - First, step, output); });
}

/// Divides the layers between the codewords.
template <int Layers>
HWY_INLINE void store_layers(const Complex (&x)[Layers], const Floats (&sinr)[Layers], int codewords, int count,
                             int res_before, const EqualisedCodewords& output) {
  if (Layers == 1 || codewords == 1) return store_codeword<0, Layers>(x, sinr, count, res_before, output[0]);
  store_codeword<0, Layers / 2>(x, sinr, count, res_before, output[0]);
  store_codeword<Layers / 2, Layers>(x, sinr, count, res_before, output[1]);
}

/// H^H H, as its diagonal and what lies above, and H^H y.
template <int Layers>
struct NormalEquations {
  Floats diagonal[Layers];
  Complex upper[Layers][Layers];
  Complex matched[Layers];

  static HWY_INLINE NormalEquations empty() {
    NormalEquations sums;
    unrolled<0, Layers>([&](auto m) HWY_ATTR {
      sums.diagonal[m] = all(0.0F);
      sums.matched[m] = all(Sample{});
      unrolled<0, Layers>([&](auto n) HWY_ATTR { sums.upper[m][n] = all(Sample{}); });
    });
    return sums;
  }

  /// Of one antenna.
  HWY_INLINE void add_channel(const Complex (&h)[Layers]) {
    unrolled<0, Layers>([&](auto m) HWY_ATTR {
      diagonal[m] = add_norm(diagonal[m], h[m]);
      unrolled<m + 1, Layers>([&](auto n) HWY_ATTR { upper[m][n] = add_conj_product(upper[m][n], h[m], h[n]); });
    });
  }

  HWY_INLINE void add_samples(const Complex (&h)[Layers], const Complex& y) {
    unrolled<0, Layers>([&](auto m) HWY_ATTR { matched[m] = add_conj_product(matched[m], h[m], y); });
  }

  /// The unbiased MMSE solution, by H^H H + I = U^H D U with U unit upper triangular.
  HWY_INLINE void solve(Complex (&x)[Layers], Floats (&sinr)[Layers]) {
    const Floats one = all(1.0F);
    if constexpr (Layers == 1) {
      x[0] = matched[0] * (one / hn::Max(diagonal[0], all(tiny)));
      sinr[0] = diagonal[0];
      return;
    }
    if constexpr (Layers == 2) {
      // The inverse written out, so that no division waits for another.
      const Floats overlap = add_norm(all(0.0F), upper[0][1]);
      unrolled<0, 2>([&](auto m) HWY_ATTR {
        const Floats other = diagonal[1 - m] + one;
        const Floats gain = hn::Max(hn::MulSub(diagonal[m], other, overlap), all(0.0F));
        const Complex coupling = m == 0 ? upper[0][1] : conj(upper[0][1]);
        x[m] = (matched[m] * other - coupling * matched[1 - m]) * (one / hn::Max(gain, all(tiny)));
        sinr[m] = gain / other;
      });
      return;
    }
    Floats inverse_d[Layers];
#pragma GCC unroll 4
    for (int m = 0; m < Layers; ++m) {
      inverse_d[m] = one / (hn::Max(diagonal[m], all(0.0F)) + one);
#pragma GCC unroll 4
      for (int n = m + 1; n < Layers; ++n) {
        const Complex minus_u = upper[m][n] * hn::Neg(inverse_d[m]);
        diagonal[n] = add_conj_product({diagonal[n], one}, minus_u, upper[m][n]).re;
#pragma GCC unroll 4
        for (int j = n + 1; j < Layers; ++j) upper[n][j] = add_conj_product(upper[n][j], minus_u, upper[m][j]);
        matched[n] = add_conj_product(matched[n], minus_u, matched[m]);
        upper[m][n] = minus_u;
      }
    }
#pragma GCC unroll 4
    for (int m = Layers - 1; m >= 0; --m) {
      // Row m of the inverse of U takes the place of that of -U; the rows below already have.
#pragma GCC unroll 4
      for (int n = Layers - 1; n > m; --n) {
#pragma GCC unroll 4
        for (int j = m + 1; j < n; ++j) upper[m][n] = add_product(upper[m][n], upper[m][j], upper[j][n]);
      }
      matched[m] = matched[m] * inverse_d[m];
      Complex biased = matched[m];
      Floats error = inverse_d[m];
#pragma GCC unroll 4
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

/// Alamouti combining, and then zero forcing of what leaks because the channel differs between a pair's REs.
struct PairEquations {
  Floats first_power;
  Floats second_power;
  Complex cross;

  static HWY_INLINE PairEquations empty() { return {all(0.0F), all(0.0F), all(Sample{})}; }

  /// Of the two ports that a pair of REs is sent on, and one antenna.
  HWY_INLINE void add_channel(const Complex& first, const Complex& second) {
    first_power = add_norm(first_power, first);
    second_power = add_norm(second_power, second);
    cross = add_conj_product(cross, first, second);
  }

  /// A symbol is `own` times its matched filter's output, less `other` times the conjugate of its partner's.
  struct Solution {
    Floats own;
    Complex other;
    Floats sinr;
  };

  [[nodiscard]] HWY_INLINE Solution solve() const {
    const Floats zero = all(0.0F);
    const Floats gain = first_power + partner(second_power);
    const Complex leak = (partner(cross) - cross) * signs();
    const Floats other_gain = hn::Max(partner(gain), all(tiny));
    const Floats determinant = hn::Max(hn::MulSub(gain, other_gain, add_norm(zero, leak)), zero);
    const Floats scale = all(std::numbers::sqrt2_v<float>) / hn::Max(determinant, other_gain * all(tiny));
    return {other_gain * scale, leak * scale, determinant / (other_gain + other_gain)};
  }

  /// 1 for the first RE of a pair, and -1 for the second.
  static HWY_INLINE Floats signs() { return hn::IfThenElse(lanes_with(1), all(-1.0F), all(1.0F)); }
};

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
