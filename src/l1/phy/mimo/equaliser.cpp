#include "l1/phy/mimo/equaliser.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/mimo/equaliser.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "l1/phy/mimo/equaliser_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace {

/// For each vector of `res`, calls `finish(sum(observed), REs before it, REs in it)`. One long chain of steps would
/// leave the processor waiting, so a batch of vectors goes through each by itself.
template <typename Sums, typename Sum, typename Finish>
HWY_INLINE void for_each_vector(const Observer& observer, std::span<const Re> res, Sum sum, Finish finish) {
  constexpr int batch = 16 * lanes;
  Sums sums[batch / lanes];
  const int size = std::ssize(res);
  for (int first = 0; first < size; first += batch) {
    const int end = std::min(first + batch, size);
    Sums* next = sums;
    for (int i = first; i < end; i += lanes) {
      with_reader(res.subspan(i), [&](const auto& where) HWY_ATTR { *next++ = sum(Observed(observer, where)); });
    }
    next = sums;
    for (int i = first; i < end; i += lanes) finish(*next++, i, std::min(lanes, size - i));
  }
}

/// A precoder moves on.
template <int Layers, typename Reader>
HWY_INLINE NormalEquations<Layers> equations_of(const Observed<Reader>& observed, int antennas,
                                                PrecoderLanes* precoder) {
  auto equations = NormalEquations<Layers>::empty();
  for (int antenna = 0; antenna < antennas; ++antenna) {
    Complex h[Layers];
    observed.layers(antenna, precoder, h);
    equations.add_channel(h);
    equations.add_samples(h, observed.y(antenna));
  }
  if (precoder != nullptr) precoder->advance();
  return equations;
}

HWY_FLATTEN void cancel_layer(const Observer& observer, PrecoderLanes* precoder, std::span<const Re> res,
                              KnownLayer known, const EqualisedSymbols& output) {
  using Equations = NormalEquations<2>;
  const auto sum = [&](const auto& observed)
                       HWY_ATTR { return equations_of<2>(observed, observer.antennas, precoder); };
  for_each_vector<Equations>(observer, res, sum, [&](const Equations& equations, int i, int count) HWY_ATTR {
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
  using Equations = NormalEquations<Layers>;
  const auto sum = [&](const auto& observed)
                       HWY_ATTR { return equations_of<Layers>(observed, observer.antennas, precoder); };
  for_each_vector<Equations>(observer, res, sum, [&](Equations& equations, int i, int count) HWY_ATTR {
    Complex x[Layers];
    Floats sinr[Layers];
    equations.solve(x, sinr);
    store_layers(x, sinr, codewords, count, i, output);
  });
}

HWY_FLATTEN void combine_pairs(const Observer& observer, std::span<const Re> res, const EqualisedSymbols& output) {
  struct Sums {
    PairEquations equations;
    Complex matched;
  };
  const auto sum = [&](const auto& observed) HWY_ATTR {
    auto equations = PairEquations::empty();
    Complex first_matched = all(Sample{});
    Complex second_matched = all(Sample{});
    for (int antenna = 0; antenna < observer.antennas; ++antenna) {
      const auto of_pair = [&](int n) HWY_ATTR {
        if (observer.ports == 2) return observed.h(antenna, n);
        return select(lanes_with(2), observed.h(antenna, 2 * n + 1), observed.h(antenna, 2 * n));
      };
      const Complex first = of_pair(0);
      const Complex second = of_pair(1);
      const Complex y = observed.y(antenna);
      equations.add_channel(first, second);
      first_matched = add_conj_product(first_matched, first, y);
      second_matched = add_conj_product(second_matched, second, y);
    }
    return Sums{equations, add_product(first_matched, conj(partner(second_matched)), PairEquations::signs())};
  };
  for_each_vector<Sums>(observer, res, sum, [&](const Sums& sums, int i, int count) HWY_ATTR {
    const auto [own, other, sinr] = sums.equations.solve();
    store_layer(sums.matched * own - other * conj(partner(sums.matched)), sinr, count, i, 1, output);
  });
}

}  // namespace

void equalise_piece(const Equaliser& equaliser, std::span<const Re> res, EqualisedCodewords output) {
  const auto& [grid, estimate, precoding, amplitudes, cycle] = equaliser;
  if (lanes < 4) return plain::equalise(grid, estimate, precoding, res, amplitudes, output);
  const Observer observer(equaliser);
  if (precoding.scheme == Scheme::diversity) return combine_pairs(observer, res, output[0]);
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
