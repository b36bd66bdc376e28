#include "dsp/fft_plan.hpp"

#include <algorithm>
#include <cassert>
#include <numbers>
#include <optional>

namespace lte_relay::dsp {
namespace {

// The fewest passes, the largest first. Nothing if there is another prime factor.
std::optional<std::vector<int>> radices_of(int length, std::span<const int> choices) {
  if (length == 1) return std::vector<int>{};
  std::optional<std::vector<int>> best;
  for (const int radix : choices) {
    if (length % radix != 0) continue;
    auto rest = radices_of(length / radix, later_fft_radices);
    if (!rest) return std::nullopt;
    rest->insert(rest->begin(), radix);
    if (!best || rest->size() < best->size()) best = rest;
  }
  return best;
}

// The factor of input `index` in output `k` of a transform of `length`.
std::complex<double> twiddle(const FftPlan::Options& options, int index, int k, int length) {
  const double turns = index * (k + (options.half_bins ? 0.5 : 0)) / length;
  return std::polar(1.0, (options.inverse ? 2 : -2) * std::numbers::pi * turns);
}

}  // namespace

bool FftPlan::can_do(int size, const FftKernel& kernel) {
  return kernel.run != nullptr && size % kernel.lanes == 0 && size >= std::max(kernel.lanes, 8) * kernel.lanes &&
         size <= largest_planned_fft && radices_of(size / kernel.lanes, first_fft_radices);
}

FftPlan::FftPlan(int size, const FftKernel& chosen, const Options& chosen_options)
    : kernel(chosen), options(chosen_options), vectors(size / chosen.lanes) {
  assert(can_do(size, kernel));
  int span = 1;
  const std::size_t choices = vectors % first_fft_radices[0] == 0 ? 1 : first_fft_radices.size();
  const std::vector radices = radices_of(vectors, std::span(first_fft_radices).first(choices)).value();
  for (const int radix : radices) {
    Pass& pass = passes.emplace_back(Pass{radix, span});
    for (int k = 0; k < span; ++k) {
      for (int i = 1; i < radix; ++i) pass.twiddles.emplace_back(twiddle(options, i, k, radix * span));
    }
    span *= radix;
  }

  // The digits of a transform's first input, reversed.
  for (int first = 0; first < vectors / passes.front().radix; ++first) {
    int place = 0;
    for (int rest = first, pass = static_cast<int>(passes.size()) - 1; pass > 0; rest /= passes[pass--].radix) {
      place += rest % passes[pass].radix * passes[pass].span;
    }
    first_places.push_back(place);
  }

  // Where L does not divide M, the last values of k overlap those before them.
  const int lanes = kernel.lanes;
  for (int done = 0; done < vectors; done += lanes) {
    for (int l = 0; l < lanes; ++l) {
      const std::size_t real_parts = last_twiddles.size();
      last_twiddles.resize(real_parts + 2 * lanes);
      for (int lane = 0; lane < lanes; ++lane) {
        const int k = std::min(done, vectors - lanes) + output_of_lane(lane, lanes);
        const Sample factor(options.gain * twiddle(options, l, k, size));
        last_twiddles[real_parts + lane] = factor.real();
        last_twiddles[real_parts + lanes + lane] = factor.imag();
      }
    }
  }
}

}  // namespace lte_relay::dsp
