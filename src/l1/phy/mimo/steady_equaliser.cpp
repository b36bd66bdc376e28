#include "l1/phy/mimo/steady_equaliser.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/mimo/steady_equaliser.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "l1/phy/mimo/equaliser_lanes.hpp"

// Each vector of REs has, one after the other: for each antenna a complex weight for each layer, and then each layer's
// SINR. Diversity has one layer and two weights, for the RE itself and for the conjugate of its partner.
HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace {

HWY_INLINE void put(Floats value, float*& to) {
  hn::Store(value, FloatTag{}, to);
  to += lanes;
}
HWY_INLINE void put(const Complex& value, float*& to) {
  put(value.re, to);
  put(value.im, to);
}
HWY_INLINE Floats take(const float*& from) { return hn::Load(FloatTag{}, std::exchange(from, from + lanes)); }
HWY_INLINE Complex take_complex(const float*& from) { return {take(from), take(from)}; }

// The solution is linear in the samples, so an antenna's weights are that for a sample of 1 there and 0 elsewhere.
template <int Layers>
HWY_FLATTEN void weigh_layers(const Observer& observer, PrecoderLanes* precoder, std::span<const Re> res, float* to) {
  for (std::size_t i = 0; i < res.size(); i += lanes) {
    Complex h[max_antennas][Layers];
    with_reader(res.subspan(i), [&](const auto& where) HWY_ATTR {
      const Observed observed(observer, where);
      for (int antenna = 0; antenna < observer.antennas; ++antenna) observed.layers(antenna, precoder, h[antenna]);
    });
    if (precoder != nullptr) precoder->advance();
    auto channel = NormalEquations<Layers>::empty();
    for (int antenna = 0; antenna < observer.antennas; ++antenna) channel.add_channel(h[antenna]);
    Floats sinr[Layers];
    unrolled<0, Layers>([&](auto m) HWY_ATTR { sinr[m] = all(0.0F); });
    for (int antenna = 0; antenna < observer.antennas; ++antenna) {
      const Floats whitening = all(observer.whitening[antenna]);
      unrolled<0, Layers>([&](auto m) HWY_ATTR { channel.matched[m] = conj(h[antenna][m]) * whitening; });
      Complex weights[Layers];
      channel.solve(weights, sinr);  // With so few layers it leaves the equations as they are.
      unrolled<0, Layers>([&](auto m) HWY_ATTR { put(weights[m], to); });
    }
    unrolled<0, Layers>([&](auto m) HWY_ATTR { put(sinr[m], to); });
  }
}

HWY_FLATTEN void weigh_pairs(const Observer& observer, std::span<const Re> res, float* to) {
  for (std::size_t i = 0; i < res.size(); i += lanes) {
    Complex h[max_antennas][2];
    with_reader(res.subspan(i), [&](const auto& where) HWY_ATTR {
      const Observed observed(observer, where);
      for (int antenna = 0; antenna < observer.antennas; ++antenna) observed.layers(antenna, nullptr, h[antenna]);
    });
    auto channel = PairEquations::empty();
    for (int antenna = 0; antenna < observer.antennas; ++antenna) channel.add_channel(h[antenna][0], h[antenna][1]);
    const auto [own, other, sinr] = channel.solve();
    for (int antenna = 0; antenna < observer.antennas; ++antenna) {
      const Floats whitening = all(observer.whitening[antenna]);
      const Complex first = h[antenna][0] * whitening;
      const Complex second = h[antenna][1] * (PairEquations::signs() * whitening);
      put(add_conj_product(conj(first) * own, second, other), to);
      put(all(Sample{}) - add_product(partner(second) * own, other, partner(first)), to);
    }
    put(sinr, to);
  }
}

template <int Layers, bool Pairs>
HWY_FLATTEN void apply_weights(const Equaliser& equaliser, std::span<const Re> res, const float* from,
                               EqualisedCodewords output) {
  const int antennas = equaliser.estimate.antennas();
  const int codewords = equaliser.precoding.codewords;
  const Sample* const first_row = equaliser.grid.symbol(0, res[0].symbol).data();
  const std::ptrdiff_t plane = equaliser.grid.symbols() * equaliser.grid.stride();
  const Sample turn = std::conj(equaliser.estimate.rotation[res[0].symbol]);
  const bool turns = turn != Sample{1};
  const Complex rotation = all(turn);
  const int size = std::ssize(res);
  for (int i = 0; i < size; i += lanes) {
    Complex x[Layers];
    unrolled<0, Layers>([&](auto m) HWY_ATTR { x[m] = all(Sample{}); });
    with_reader(res.subspan(i), [&](const auto& where) HWY_ATTR {
      for (int antenna = 0; antenna < antennas; ++antenna) {
        Complex y = where.read_row(first_row + antenna * plane);
        if (turns) y = y * rotation;
        unrolled<0, Layers>([&](auto m) HWY_ATTR { x[m] = add_product(x[m], take_complex(from), y); });
        if constexpr (Pairs) x[0] = add_conj_product(x[0], partner(y), take_complex(from));
      }
    });
    Floats sinr[Layers];
    unrolled<0, Layers>([&](auto m) HWY_ATTR { sinr[m] = take(from); });
    store_layers(x, sinr, codewords, std::min(lanes, size - i), i, output);
  }
}

}  // namespace

int vector_res() { return lanes; }

void find_weights(const Equaliser& equaliser, std::span<const Re> res, int cycle_place, float* weights) {
  const Observer observer(equaliser);
  if (equaliser.precoding.scheme == Scheme::diversity) return weigh_pairs(observer, res, weights);
  const auto weigh = equaliser.precoding.layers == 1 ? weigh_layers<1> : weigh_layers<2>;
  if (equaliser.cycle.empty()) return weigh(observer, nullptr, res, weights);
  PrecoderLanes precoder(equaliser.cycle, cycle_place);
  weigh(observer, &precoder, res, weights);
}

void use_weights(const Equaliser& equaliser, std::span<const Re> res, const float* weights, EqualisedCodewords output) {
  if (equaliser.precoding.scheme == Scheme::diversity) return apply_weights<1, true>(equaliser, res, weights, output);
  (equaliser.precoding.layers == 1 ? apply_weights<1, false> : apply_weights<2, false>)(equaliser, res, weights,
                                                                                        output);
}

bool have_same_subcarriers(std::span<const Re> first, std::span<const Re> second) {
  if (first.size() != second.size()) return false;
  const auto packed = [](const Re& re)
                          HWY_ATTR { return hn::LoadU(IntTag{}, reinterpret_cast<const std::int32_t*>(&re)); };
  Ints differences = all_ints(0);
  std::size_t i = 0;
  for (; i + lanes <= first.size(); i += lanes) differences = differences | (packed(first[i]) ^ packed(second[i]));
  return hn::AllTrue(IntTag{}, hn::ShiftLeft<16>(differences) == all_ints(0)) &&
         std::ranges::equal(first.subspan(i), second.subspan(i), {}, &Re::subcarrier, &Re::subcarrier);
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

HWY_EXPORT(vector_res);
HWY_EXPORT(find_weights);
HWY_EXPORT(use_weights);
HWY_EXPORT(have_same_subcarriers);

SteadyEqualiser::SteadyEqualiser(const Cell& cell, int antennas) {
  for (Weights& weights : kept_) weights.values.resize((4 * antennas + 2) * (cell.subcarriers() + row_slack));
}

bool SteadyEqualiser::suits(const Equaliser& equaliser) {
  if (equaliser.estimate.varies || HWY_DYNAMIC_DISPATCH(vector_res)() == 1) return false;
  if (equaliser.precoding.scheme == Scheme::diversity) return equaliser.estimate.ports == 2;
  return equaliser.precoding.layers <= 2 && equaliser.cycle.size() <= 2;
}

void SteadyEqualiser::start() {
  for (Weights& weights : kept_) weights.res = {};
  oldest_ = 0;
  res_done_ = 0;
}

void SteadyEqualiser::operator()(const Equaliser& equaliser, std::span<const Re> res, EqualisedCodewords output) {
  assert(!res.empty() && res.front().symbol == res.back().symbol);
  const int cycle_place = equaliser.cycle.empty() ? 0 : res_done_ % static_cast<int>(equaliser.cycle.size());
  res_done_ += static_cast<int>(res.size());
  const auto& amplitudes = equaliser.amplitudes.of_symbol;
  auto* weights = std::ranges::find_if(kept_, [&](const Weights& kept) {
    return HWY_DYNAMIC_DISPATCH(have_same_subcarriers)(kept.res, res) && kept.cycle_place == cycle_place &&
           amplitudes[kept.res[0].symbol] == amplitudes[res[0].symbol];
  });
  if (weights == kept_.end()) {
    weights = &kept_[oldest_++ % kept_.size()];
    weights->res = res;
    weights->cycle_place = cycle_place;
    HWY_DYNAMIC_DISPATCH(find_weights)(equaliser, res, cycle_place, weights->values.data());
  }
  HWY_DYNAMIC_DISPATCH(use_weights)(equaliser, res, weights->values.data(), output);
}

}  // namespace lte_relay::phy
#endif
