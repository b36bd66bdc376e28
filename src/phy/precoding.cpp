#include "phy/precoding.hpp"

#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/precoding.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "phy/re_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace {

/// Layer mapping: reads every `step`-th of `count` symbols.
HWY_INLINE Complex load_layer(const Sample* symbols, int step, int count) {
  if (step == 1 && count == lanes) return load(symbols);
  Sample picked[lanes] = {};
  for (int i = 0; i < count; ++i) picked[i] = symbols[i * step];
  return load(picked);
}

HWY_INLINE void add_to_grid(const Complex& y, const ReLanes& where, const Re* res, int plane, ResourceGrid& grid) {
  if (where.adjacent()) {
    Sample* first = &grid.at(plane, res[0]);
    store(load(first) + y, first);
    return;
  }
  Sample values[lanes];
  store(y, values);
  Sample* rows = grid.symbol(plane, 0).data();
  const int stride = grid.stride();
  for (int i = 0; i < where.count(); ++i) rows[res[i].symbol * stride + res[i].subcarrier] += values[i];
}

}  // namespace

void add_multiplexed(const Precoding& precoding, const PrecoderCycle& cycle, CodewordSymbols symbols,
                     std::span<const Re> res, const Amplitudes& amplitudes, ResourceGrid& grid) {
  PrecoderLanes precoder(cycle);
  for (std::size_t i = 0; i < res.size(); i += lanes, precoder.advance()) {
    const ReLanes where(res.subspan(i));
    const Floats amplitude = where.of_symbol(amplitudes.of_symbol);
    Complex x[max_layers];
    int layers = 0;
    for (int q = 0; q < precoding.codewords; ++q) {
      const int step = precoding.layers_of(q);
      for (int n = 0; n < step; ++n)
        x[layers++] = load_layer(&symbols[q][i * step + n], step, where.count()) * amplitude;
    }
    for (int port = 0; port < cycle[0].ports; ++port) {
      Complex y = all(Sample{});
      for (int layer = 0; layer < layers; ++layer) y = add_product(y, precoder.weight(port, layer), x[layer]);
      add_to_grid(y, where, &res[i], port, grid);
    }
  }
}

void add_diversity(const Precoding& precoding, CodewordSymbols symbols, std::span<const Re> res,
                   const Amplitudes& amplitudes, ResourceGrid& grid) {
  if (lanes < 4) return plain::add_precoded(precoding, symbols, res, amplitudes, grid);
  const Floats sign = hn::IfThenElse(lanes_with(1), all(1.0F), all(-1.0F));
  const Complex zero = all(Sample{});
  for (std::size_t i = 0; i < res.size(); i += lanes) {
    const ReLanes where(res.subspan(i));
    const Floats amplitude = where.of_symbol(amplitudes.of_symbol) * all(1 / std::numbers::sqrt2_v<float>);
    const Complex x = load_layer(&symbols[0][i], 1, where.count());
    const Complex y[2] = {x * amplitude, conj(partner(x)) * (sign * amplitude)};
    for (int n = 0; n < 2; ++n) {
      if (grid.planes() == 2) {
        add_to_grid(y[n], where, &res[i], n, grid);
      } else {
        add_to_grid(select(lanes_with(2), zero, y[n]), where, &res[i], 2 * n, grid);
        add_to_grid(select(lanes_with(2), y[n], zero), where, &res[i], 2 * n + 1, grid);
      }
    }
  }
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

HWY_EXPORT(add_multiplexed);
HWY_EXPORT(add_diversity);

void add_precoded(const Precoding& precoding, CodewordSymbols symbols, std::span<const Re> res,
                  const Amplitudes& amplitudes, ResourceGrid& grid) {
  for (int q = 0; q < precoding.codewords; ++q) assert(symbols[q].size() >= res.size() * precoding.layers_of(q));
  if (precoding.scheme == Scheme::diversity) {
    assert(grid.planes() > 1 && res.size() % 2 == 0);
    HWY_DYNAMIC_DISPATCH(add_diversity)(precoding, symbols, res, amplitudes, grid);
  } else {
    const PrecoderCycle cycle = precoder_cycle(precoding, grid.planes());
    HWY_DYNAMIC_DISPATCH(add_multiplexed)(precoding, cycle, symbols, res, amplitudes, grid);
  }
}

void add_beamformed(const PrecodingMatrix& beams, std::span<const Sample> symbols, std::span<const Re> res,
                    const Amplitudes& amplitudes, ResourceGrid& grid) {
  assert(symbols.size() >= res.size());
  HWY_DYNAMIC_DISPATCH(add_multiplexed)({Scheme::dmrs}, {beams}, {symbols}, res, amplitudes, grid);
}

void plain::add_precoded(const Precoding& precoding, CodewordSymbols symbols, std::span<const Re> res,
                         const Amplitudes& amplitudes, ResourceGrid& grid) {
  if (precoding.scheme == Scheme::diversity) {
    const int port_step = grid.planes() / 2;
    for (std::size_t i = 0; i < res.size(); ++i) {
      const int port = i / 2 % port_step;
      const float amplitude = amplitudes.of_symbol[res[i].symbol] / std::numbers::sqrt2_v<float>;
      grid.at(port, res[i]) += amplitude * symbols[0][i];
      grid.at(port + port_step, res[i]) += (i % 2 == 0 ? -amplitude : amplitude) * std::conj(symbols[0][i ^ 1]);
    }
    return;
  }
  const PrecoderCycle cycle = precoder_cycle(precoding, grid.planes());
  for (std::size_t i = 0; i < res.size(); ++i) {
    const PrecodingMatrix& w = cycle[i % cycle.size()];
    for (int q = 0; q < precoding.codewords; ++q) {
      for (int n = 0; n < precoding.layers_of(q); ++n) {
        const Sample x = amplitudes.of_symbol[res[i].symbol] * symbols[q][i * precoding.layers_of(q) + n];
        for (int port = 0; port < w.ports; ++port) {
          grid.at(port, res[i]) += w.weights[port][precoding.first_layer_of(q) + n] * x;
        }
      }
    }
  }
}

}  // namespace lte_relay::phy
#endif
