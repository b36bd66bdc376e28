#include "l1/phy/estimation/shrinkage.hpp"

#include <array>

#include "l1/phy/common/grid.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/estimation/shrinkage.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "l1/phy/common/complex_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {

float shrink_coefficients(SignalView coefficients, float noise, bool expect_signal) {
  constexpr int margin = 16;
  const FloatTag tag;
  const int size = coefficients.length();
  const int antennas = coefficients.channels();
  HWY_ALIGN std::array<float, max_subcarriers + 3 * margin> room;
  float* powers = &room[margin];
  std::fill_n(room.begin(), margin, 0);
  for (int k = 0; k < size; k += lanes) {
    Floats power = all(0.0F);
    for (int a = 0; a < antennas; ++a) power = add_norm(power, load(&coefficients[a][k]));
    hn::Store(power, tag, powers + k);
  }
  std::fill_n(powers + size, 2 * margin, 0);

  const auto neighbours = [&](int at, int d)
                              HWY_ATTR { return hn::LoadU(tag, powers + at - d) + hn::LoadU(tag, powers + at + d); };
  Floats kept = all(0.0F);
  Floats k = hn::Iota(tag, 0);
  for (int first = 0; first < size; first += lanes, k = k + all(static_cast<float>(lanes))) {
    Floats sum = hn::Load(tag, powers + first);
    Floats reach = all(static_cast<float>(shrinkage_reach));
    if (first >= 2 * shrinkage_reach) {
#pragma GCC unroll 4
      for (int d = 1; d <= shrinkage_reach; ++d) sum = sum + neighbours(first, d);
    } else {
      reach = hn::Min(hn::Floor(k * all(0.5F)), reach);
      for (int d = 1; d <= shrinkage_reach; ++d)
        sum = sum + hn::IfThenElseZero(reach > all(d - 0.5F), neighbours(first, d));
    }
    const Floats count =
        (hn::Min(reach + all(1.0F), all(static_cast<float>(size)) - k) + reach) * all(static_cast<float>(antennas));
    const Floats excess = sum / (count * all(noise)) - all(1.0F);
    const auto clear = hn::Or(excess * excess * count > all(shrinkage_deviations * shrinkage_deviations),
                              k < all(expect_signal ? 1.0F : 0.0F));
    const auto significant = hn::And(hn::And(clear, excess > all(0.0F)), hn::FirstN(tag, size - first));
    if (hn::AllFalse(tag, significant)) {  // As most are.
      for (int a = 0; a < antennas; ++a) store(all(Sample{}), &coefficients[a][first]);
      continue;
    }
    const Floats gain = hn::IfThenElseZero(significant, excess / (excess + all(1.0F)));
    for (int a = 0; a < antennas; ++a) store(load(&coefficients[a][first]) * gain, &coefficients[a][first]);
    kept = kept + gain;
  }
  return hn::GetLane(hn::SumOfLanes(tag, kept));
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

HWY_EXPORT(shrink_coefficients);

float shrink_coefficients(SignalView coefficients, float noise, bool expect_signal) {
  assert(coefficients.length() <= max_subcarriers);
  return HWY_DYNAMIC_DISPATCH(shrink_coefficients)(coefficients, noise, expect_signal);
}

float plain::shrink_coefficients(SignalView coefficients, float noise, bool expect_signal) {
  const int size = coefficients.length();
  std::array<float, max_subcarriers> powers{};
  for (int a = 0; a < coefficients.channels(); ++a) {
    for (int k = 0; k < size; ++k) powers[k] += std::norm(coefficients[a][k]);
  }
  float kept = 0;
  for (int k = 0; k < size; ++k) {
    const int reach = std::min(k / 2, shrinkage_reach);
    float sum = 0;
    int count = 0;
    for (int n = k - reach; n < std::min(k + reach + 1, size); ++n, count += coefficients.channels()) sum += powers[n];
    const float excess = sum / (count * noise) - 1;
    const bool significant = excess > 0 && (excess * excess * count > shrinkage_deviations * shrinkage_deviations ||
                                            (k == 0 && expect_signal));
    const float gain = significant ? excess / (1 + excess) : 0;
    for (int a = 0; a < coefficients.channels(); ++a) coefficients[a][k] *= gain;
    kept += gain;
  }
  return kept;
}

}  // namespace lte_relay::phy
#endif
