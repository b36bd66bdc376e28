#include "l1/phy/estimation/slot_interpolation.hpp"

#include <algorithm>

namespace lte_relay::phy {
namespace {

// Bessel's J0 from the square of its argument, which is below 4. Its series is far quicker than the library's.
double bessel_j0(double square) {
  constexpr int terms = 8;
  double sum = 1;
  for (int k = terms; k > 0; --k) sum = 1 - sum * square / (4 * k * k);
  return sum;
}

}  // namespace

SlotInterpolation interpolate_slots(float decorrelation, float time) {
  // (2 pi f_D T)^2 for a slot T. The polynomial inverts 1 - J0 up to the first zero of J0, to 2%.
  const double phase_squared = 4 * decorrelation * (1 + decorrelation * (0.25 + 0.19 * decorrelation));
  const double between = bessel_j0(phase_squared);
  const double with_first = bessel_j0(phase_squared * (time + 1) * (time + 1) / 4);
  const double with_second = bessel_j0(phase_squared * (time - 1) * (time - 1) / 4);
  const double of_mean = (with_first + with_second) / (1 + between);
  const double of_difference = (with_second - with_first) / (1 - between);
  const double explained = (of_mean * (with_first + with_second) + of_difference * (with_second - with_first)) / 2;
  return {static_cast<float>(of_mean), static_cast<float>(of_difference / of_mean),
          static_cast<float>(std::max(1 - explained, 0.0))};
}

}  // namespace lte_relay::phy
