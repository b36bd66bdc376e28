#include "l1/phy/mimo/equaliser.hpp"

#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/mimo/equaliser.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "l1/phy/mimo/re_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace {

/// Keeps a division by a vanished channel finite.
constexpr float tiny = 1e-12F;

/// Calls `body` with each number from `Begin` up to `End` as a constant, so that small arrays stay in registers.
template <int Begin, int End, typename Body>
HWY_INLINE void unrolled(Body body) {
  if constexpr (Begin < End) {
    body(std::integral_constant<int, Begin>{});
    unrolled<Begin + 1, End>(body);
  }
}

/// The samples and the channel of a vector of REs, scaled so that y = H x + noise of power 1. The rotation is taken off
/// the samples, which are fewer.
struct Observed {
  Complex y[max_antennas];
  Complex h[max_antennas][max_ports];
};

class Observer {
 public:
  Observer(const ResourceGrid& grid, const ChannelEstimate& estimate, const Amplitudes& amplitudes, int ports_used)
      : antennas(estimate.antennas()),
        ports(ports_used),
        stride_(grid.stride()),
        varies_(estimate.varies),
        bends_(estimate.terms() > 2),
        time_(estimate.time),
        amplitudes_(amplitudes.of_symbol) {
    for (int l = 0; l < max_symbols; ++l) {
      rotation_re_[l] = estimate.rotation[l].real();
      rotation_im_[l] = -estimate.rotation[l].imag();
    }
    for (int a = 0; a < antennas; ++a) {
      whitening_[a] = estimate.noise_power[a] > 0 ? 1 / std::sqrt(estimate.noise_power[a]) : 0;
      samples_[a] = grid.symbol(a, 0).data();
      for (int port = 0; port < ports; ++port) {
        for (int power = 0; power < estimate.terms(); ++power)
          terms_[a][port][power] = estimate.term(port, a, power).data();
      }
    }
  }

  /// Calls `visit(observed, REs before it, REs in it)` for each vector of `res`.
  template <typename Visit>
  HWY_INLINE void for_each_vector(std::span<const Re> res, Visit visit) const {
    constexpr int batch = 8 * lanes;
    Observed observed[batch / lanes];
    const int size = std::ssize(res);
    for (int first = 0; first < size; first += batch) {
      const int end = std::min(first + batch, size);
      if (bends_) {
        observe<true>(res.subspan(first, end - first), observed);
      } else {
        observe<false>(res.subspan(first, end - first), observed);
      }
      const Observed* next = observed;
      for (int i = first; i < end; i += lanes) visit(*next++, i, std::min(lanes, size - i));
    }
  }

  const int antennas;
  const int ports;

 private:
  template <bool Bends>
  HWY_FLATTEN HWY_NOINLINE void observe(std::span<const Re> res, Observed* observed) const {
    const int antenna_count = antennas;  // In registers, whatever is stored.
    const int port_count = ports;
    const bool varies = varies_;
    for (std::size_t i = 0; i < res.size(); i += lanes, ++observed) {
      with_reader(res.subspan(i), [&](const auto& where) HWY_ATTR {
        const Complex rotation = {where.of_symbol(rotation_re_.data()), where.of_symbol(rotation_im_.data())};
        const Floats amplitude = where.of_symbol(amplitudes_.data());
        const Floats time = where.of_symbol(time_.data());
        for (int a = 0; a < antenna_count; ++a) {
          const Floats whitening = all(whitening_[a]);
          observed->y[a] = where.read(samples_[a], stride_) * rotation * whitening;
          for (int port = 0; port < port_count; ++port) {
            const Sample* const* terms = terms_[a][port];
            Complex h = where.read_row(terms[Bends ? ChannelEstimate::most_terms - 1 : 0]);
            if constexpr (Bends) {
              for (int power = ChannelEstimate::most_terms - 2; power >= 0; --power) {
                h = add_product(where.read_row(terms[power]), h, time);
              }
            } else if (varies) {
              h = add_product(h, where.read_row(terms[1]), time);
            }
            observed->h[a][port] = h * (amplitude * whitening);
          }
        }
      });
    }
  }

  int stride_;
  bool varies_;
  bool bends_;
  std::array<float, max_symbols> time_;
  std::array<float, max_symbols> amplitudes_;
  std::array<float, max_symbols> rotation_re_;
  std::array<float, max_symbols> rotation_im_;
  float whitening_[max_antennas];
  const Sample* samples_[max_antennas];
  const Sample* terms_[max_antennas][max_ports][ChannelEstimate::most_terms];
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

/// H^H H, as its diagonal and what lies above, and H^H y.
template <int Layers>
struct NormalEquations {
  Floats diagonal[Layers];
  Complex upper[Layers][Layers];
  Complex matched[Layers];

  /// With no precoder, each port is a layer. A precoder moves on.
  HWY_INLINE NormalEquations(const Observer& observer, const Observed& observed, PrecoderLanes* precoder) {
    unrolled<0, Layers>([&](auto m) HWY_ATTR {
      diagonal[m] = all(0.0F);
      matched[m] = all(Sample{});
      unrolled<m + 1, Layers>([&](auto n) HWY_ATTR { upper[m][n] = all(Sample{}); });
    });
    for (int antenna = 0; antenna < observer.antennas; ++antenna) {
      const Complex* of_port = observed.h[antenna];
      Complex h[Layers];
      if (precoder == nullptr) {
        unrolled<0, Layers>([&](auto m) HWY_ATTR { h[m] = {of_port[m].re, of_port[m].im}; });
      } else {
        unrolled<0, Layers>([&](auto m) HWY_ATTR { h[m] = of_port[0] * precoder->weight(0, m); });
        for (int port = 1; port < observer.ports; ++port) {
          unrolled<0, Layers>([&](auto m)
                                  HWY_ATTR { h[m] = add_product(h[m], of_port[port], precoder->weight(port, m)); });
        }
      }
      unrolled<0, Layers>([&](auto m) HWY_ATTR {
        diagonal[m] = add_norm(diagonal[m], h[m]);
        matched[m] = add_conj_product(matched[m], h[m], observed.y[antenna]);
        unrolled<m + 1, Layers>([&](auto n) HWY_ATTR { upper[m][n] = add_conj_product(upper[m][n], h[m], h[n]); });
      });
    }
    if (precoder != nullptr) precoder->advance();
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

HWY_FLATTEN void cancel_layer(const Observer& observer, PrecoderLanes* precoder, std::span<const Re> res,
                              KnownLayer known, const EqualisedSymbols& output) {
  observer.for_each_vector(res, [&](const Observed& observed, int i, int count) HWY_ATTR {
    const NormalEquations<2> equations(observer, observed, precoder);
    const bool first = known.layer == 1;
    const Complex coupling = first ? equations.upper[0][1] : conj(equations.upper[0][1]);
    const Complex matched = first ? equations.matched[0] : equations.matched[1];
    const Floats gain = first ? equations.diagonal[0] : equations.diagonal[1];
    Complex sent;
    if (count == lanes) {
      sent = load(&known.symbols[i]);
    } else {
      Sample padded[lanes];
      std::copy_n(&known.symbols[i], count, padded);
      sent = load(padded);
    }
    store_layer((matched - coupling * sent) * (all(1.0F) / hn::Max(gain, all(tiny))), gain, count, i, 1, output);
  });
}

template <int Layers>
HWY_FLATTEN void separate_layers(const Observer& observer, int codewords, PrecoderLanes* precoder,
                                 std::span<const Re> res, EqualisedCodewords output) {
  observer.for_each_vector(res, [&](const Observed& observed, int i, int count) HWY_ATTR {
    NormalEquations<Layers> equations(observer, observed, precoder);
    Complex x[Layers];
    Floats sinr[Layers];
    equations.solve(x, sinr);
    if (Layers == 1 || codewords == 1) {
      store_codeword<0, Layers>(x, sinr, count, i, output[0]);
    } else {
      store_codeword<0, Layers / 2>(x, sinr, count, i, output[0]);
      store_codeword<Layers / 2, Layers>(x, sinr, count, i, output[1]);
    }
  });
}

/// Alamouti combining, and then zero forcing of what leaks because the channel differs between a pair's REs.
HWY_FLATTEN void combine_pairs(const Observer& observer, std::span<const Re> res, const EqualisedSymbols& output) {
  const Floats sign = hn::IfThenElse(lanes_with(1), all(-1.0F), all(1.0F));
  const int ports = observer.ports;
  observer.for_each_vector(res, [&](const Observed& observed, int i, int count) HWY_ATTR {
    const Floats zero = all(0.0F);
    Complex first_matched = all(Sample{});
    Complex second_matched = all(Sample{});
    Floats first_power = zero;
    Floats second_power = zero;
    Complex cross = all(Sample{});
    for (int antenna = 0; antenna < observer.antennas; ++antenna) {
      const Complex* h = observed.h[antenna];
      const auto of_pair = [&](int n) HWY_ATTR {
        return ports == 2 ? Complex{h[n].re, h[n].im} : select(lanes_with(2), h[2 * n + 1], h[2 * n]);
      };
      const Complex first = of_pair(0);
      const Complex second = of_pair(1);
      first_matched = add_conj_product(first_matched, first, observed.y[antenna]);
      second_matched = add_conj_product(second_matched, second, observed.y[antenna]);
      first_power = add_norm(first_power, first);
      second_power = add_norm(second_power, second);
      cross = add_conj_product(cross, first, second);
    }
    const Complex combined = add_product(first_matched, conj(partner(second_matched)), sign);
    const Floats gain = first_power + partner(second_power);
    const Complex leak = (partner(cross) - cross) * sign;
    const Floats other_gain = hn::Max(partner(gain), all(tiny));
    const Floats determinant = hn::Max(hn::MulSub(gain, other_gain, add_norm(zero, leak)), zero);
    const Complex x = combined * other_gain - leak * conj(partner(combined));
    const Floats scale = all(std::numbers::sqrt2_v<float>) / hn::Max(determinant, other_gain * all(tiny));
    store_layer(x * scale, determinant / (other_gain + other_gain), count, i, 1, output);
  });
}

}  // namespace

void equalise_piece(const Equaliser& equaliser, std::span<const Re> res, EqualisedCodewords output) {
  const auto& [grid, estimate, precoding, amplitudes, cycle] = equaliser;
  if (lanes < 4) return plain::equalise(grid, estimate, precoding, res, amplitudes, output);
  const bool diversity = precoding.scheme == Scheme::diversity;
  const Observer observer(grid, estimate, amplitudes, diversity || !cycle.empty() ? estimate.ports : precoding.layers);
  if (diversity) return combine_pairs(observer, res, output[0]);
  constexpr std::array kernels = {separate_layers<1>, separate_layers<2>, separate_layers<3>, separate_layers<4>};
  const auto separate = kernels[precoding.layers - 1];
  if (cycle.empty()) return separate(observer, precoding.codewords, nullptr, res, output);
  PrecoderLanes precoder(cycle);
  separate(observer, precoding.codewords, &precoder, res, output);
}

void cancel_and_equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
                         std::span<const Re> res, const Amplitudes& amplitudes, KnownLayer known,
                         const EqualisedSymbols& output) {
  if (lanes < 4) return plain::cancel_and_equalise(grid, estimate, precoding, res, amplitudes, known, output);
  if (precoding.scheme == Scheme::dmrs)
    return cancel_layer({grid, estimate, amplitudes, 2}, nullptr, res, known, output);
  PrecoderLanes precoder(precoder_cycle(precoding, estimate.ports));
  cancel_layer({grid, estimate, amplitudes, estimate.ports}, &precoder, res, known, output);
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

HWY_EXPORT(equalise_piece);
HWY_EXPORT(cancel_and_equalise);

Equaliser::Equaliser(const ResourceGrid& heard, const ChannelEstimate& channel, const Precoding& used,
                     const Amplitudes& levels)
    : grid(heard), estimate(channel), precoding(used), amplitudes(levels) {
  assert(grid.planes() >= estimate.antennas());
  if (precoding.scheme == Scheme::codebook || precoding.scheme == Scheme::cyclic_delay)
    cycle = precoder_cycle(precoding, estimate.ports);
}

void Equaliser::operator()(std::span<const Re> res, EqualisedCodewords output) const {
  assert(precoding.scheme != Scheme::diversity || (estimate.ports > 1 && res.size() % 2 == 0));
  for (int q = 0; q < precoding.codewords; ++q) {
    assert(std::min(output[q].symbols.size(), output[q].sinr.size()) >= res.size() * precoding.layers_of(q));
  }
  HWY_DYNAMIC_DISPATCH(equalise_piece)(*this, res, output);
}

void equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
              std::span<const Re> res, const Amplitudes& amplitudes, EqualisedCodewords output) {
  Equaliser(grid, estimate, precoding, amplitudes)(res, output);
}

void cancel_and_equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
                         std::span<const Re> res, const Amplitudes& amplitudes, KnownLayer known,
                         const EqualisedSymbols& output) {
  assert(precoding.layers == 2 && known.symbols.size() == res.size() && output.symbols.size() >= res.size());
  HWY_DYNAMIC_DISPATCH(cancel_and_equalise)(grid, estimate, precoding, res, amplitudes, known, output);
}

}  // namespace lte_relay::phy
#endif
