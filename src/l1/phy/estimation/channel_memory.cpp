#include "l1/phy/estimation/channel_memory.hpp"

#include <algorithm>
#include <cmath>

#include "l1/phy/estimation/smoothing.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/estimation/channel_memory.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "l1/phy/common/complex_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace {

// The least weight of the new estimate, so that a change which hides in the noise is still followed within ten.
constexpr float least_gain = 0.1F;

// A predictor is dropped if, once orthogonal to those before it, it is 60 dB below the first: the rest is rounding.
constexpr float least_independent_share = 1e-6F;

// Each predictor also fits one dimension of the noise. An estimate with fewer than these can spare only one.
constexpr float dimensions_for_all_predictors = 12;

HWY_INLINE float total(Floats sums) { return hn::GetLane(hn::SumOfLanes(FloatTag{}, sums)); }
HWY_INLINE Sample total(const Complex& sums) { return {total(sums.re), total(sums.im)}; }

/// A vector of subcarriers.
struct Values {
  Complex fresh;  ///< Zero beyond the band, like the next two.
  Complex last;
  Complex earlier;
  Floats frequency;
};

}  // namespace

// The predictors are the last estimate, the one before, and the last times the frequency. They are nearly parallel, so
// a first pass takes the last one out of all, and only then are the products of the rests summed (Gram-Schmidt).
HWY_FLATTEN void shrink_to_past(ChannelEstimate& estimate, int port, EstimateNoise noise, std::span<const float> last,
                                std::span<float> earlier, const float* frequency) {
  const int width = std::ssize(estimate.centre(port, 0));
  const std::size_t length = last.size() / 2;
  const auto for_each_vector = [&](auto visit) HWY_ATTR {
    const FloatTag tag;
    for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
      Sample* const row = estimate.centre(port, antenna).data();
      for (int k = 0, i = antenna * padded_length(width); k < width; k += lanes, i += lanes) {
        Complex fresh = load(row + k);
        if (HWY_UNLIKELY(k + lanes > width)) fresh = select(hn::FirstN(tag, width - k), fresh, all(Sample{}));
        visit(Values{fresh,
                     {hn::Load(tag, &last[i]), hn::Load(tag, &last[length + i])},
                     {hn::Load(tag, &earlier[i]), hn::Load(tag, &earlier[length + i])},
                     hn::Load(tag, frequency + k)},
              row + k, std::min(lanes, width - k), i);
      }
    }
  };

  const Floats zero = all(0.0F);
  Floats last_energies = zero;
  Floats moments = zero;
  Complex fresh_products{zero, zero};
  Complex earlier_products{zero, zero};
  for_each_vector([&](const Values& v, auto... /*place*/) HWY_ATTR {
    const Floats power = add_norm(zero, v.last);
    last_energies = last_energies + power;
    moments = hn::MulAdd(power, v.frequency, moments);
    fresh_products = add_conj_product(fresh_products, v.last, v.fresh);
    earlier_products = add_conj_product(earlier_products, v.last, v.earlier);
  });
  const float last_energy = total(last_energies);
  const bool has_last = std::isnormal(last_energy);
  const Sample last_in_fresh = has_last ? total(fresh_products) / last_energy : 0;
  const Sample last_in_earlier = has_last ? total(earlier_products) / last_energy : 0;
  const float mean_frequency = has_last ? total(moments) / last_energy : 0;

  Floats energies[3] = {zero, zero, zero};
  Complex products[3] = {{zero, zero}, {zero, zero}, {zero, zero}};
  for_each_vector([&](const Values& v, auto... /*place*/) HWY_ATTR {
    const Complex rest = add_product(v.fresh, v.last, all(-last_in_fresh));
    const Complex before = add_product(v.earlier, v.last, all(-last_in_earlier));
    const Complex tilted = v.last * (v.frequency - all(mean_frequency));
    energies[0] = add_norm(energies[0], rest);
    energies[1] = add_norm(energies[1], before);
    energies[2] = add_norm(energies[2], tilted);
    products[0] = add_conj_product(products[0], before, rest);
    products[1] = add_conj_product(products[1], before, tilted);
    products[2] = add_conj_product(products[2], tilted, rest);
  });

  const int predictors = noise.dimensions < dimensions_for_all_predictors ? 1 : 3;
  const auto share_of = [&](Sample product, float energy) {
    const bool counts = predictors > 1 && std::isnormal(energy) && energy > least_independent_share * last_energy;
    return counts ? product / energy : 0;
  };
  const float earlier_energy = total(energies[1]);
  const Sample earlier_in_rest = share_of(total(products[0]), earlier_energy);
  const Sample earlier_in_tilted = share_of(total(products[1]), earlier_energy);
  const float tilted_energy = total(energies[2]) - std::norm(earlier_in_tilted) * earlier_energy;
  const Sample tilted_share =
      share_of(total(products[2]) - std::conj(earlier_in_tilted) * earlier_in_rest * earlier_energy, tilted_energy);
  const Sample earlier_share = earlier_in_rest - tilted_share * earlier_in_tilted;
  const Sample last_share = last_in_fresh - earlier_share * last_in_earlier - tilted_share * mean_frequency;
  const float first_rest = total(energies[0]);
  const float rest_energy = std::max(
      first_rest - std::norm(earlier_in_rest) * earlier_energy - std::norm(tilted_share) * tilted_energy, 0.0F);

  // The one before the last is used up, and the new estimate takes its place.
  if (!std::isfinite(first_rest)) return static_cast<void>(std::ranges::fill(earlier, 0));
  const float noise_share = noise.power * width * (1 - (predictors + 0.5F) / noise.dimensions) / rest_energy;
  const float shrinkage = noise_share > 0 ? std::min(noise_share, 1 - least_gain) : 0;
  const Complex of_last = all(shrinkage * last_share);
  const Complex of_tilted = all(shrinkage * tilted_share);
  const Complex of_earlier = all(shrinkage * earlier_share);
  for_each_vector([&](const Values& v, Sample* to, int count, int i) HWY_ATTR {
    const Complex refined = add_product(add_product(v.fresh * all(1 - shrinkage), v.earlier, of_earlier), v.last,
                                        add_product(of_last, of_tilted, v.frequency));
    hn::Store(refined.re, FloatTag{}, &earlier[i]);
    hn::Store(refined.im, FloatTag{}, &earlier[length + i]);
    store(HWY_LIKELY(count == lanes) ? refined : select(hn::FirstN(FloatTag{}, count), refined, load(to)), to);
  });
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

HWY_EXPORT(shrink_to_past);

ChannelMemory::ChannelMemory(const Cell& cell, int antennas)
    : length_(antennas * padded_length(cell.subcarriers())),
      past_(cell.ports * 4 * length_),
      frequency_(padded_length(cell.subcarriers())) {
  for (int k = 0; k < cell.subcarriers(); ++k) frequency_[k] = 2.0F * static_cast<float>(k) / cell.subcarriers() - 1;
}

std::span<float> ChannelMemory::past(int port, int which) {
  return std::span(past_).subspan((2 * port + which) * 2 * length_, 2 * length_);
}

void ChannelMemory::refine(int port, EstimateNoise noise, ChannelEstimate& estimate) {
  const int earlier = 1 - last_[port];
  HWY_DYNAMIC_DISPATCH(shrink_to_past)(estimate, port, noise, past(port, last_[port]), past(port, earlier),
                                       frequency_.data());
  last_[port] = earlier;
}

}  // namespace lte_relay::phy
#endif
