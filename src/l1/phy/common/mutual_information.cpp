#include "l1/phy/common/mutual_information.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace lte_relay::phy {
namespace {

// The curves have four points an octave, so the exponent and two more bits of a float are the index.
constexpr int fraction_bits = 21;
constexpr int table_steps = 80;
constexpr float least_sinr = 1.0F / 256;
constexpr auto first_code = std::bit_cast<std::uint32_t>(least_sinr);

constexpr float sinr_at(int step) { return std::bit_cast<float>(first_code + (step << fraction_bits)); }

/// The bits that are lost of Gray-coded level `sent` when `y` is received. Levels are 2 `unit` noise deviations apart.
double equivocation(int axis_bits, double unit, int sent, double y) {
  std::array<double, 3> alike{};
  double all = 0;
  for (int level = 0; level < 1 << axis_bits; ++level) {
    const double distance = y - 2 * unit * level;
    const double likelihood = std::exp(-distance * distance / 2);
    const int differing = (level ^ level >> 1) ^ (sent ^ sent >> 1);
    all += likelihood;
    for (int bit = 0; bit < axis_bits; ++bit) alike[bit] += (differing >> bit & 1) == 0 ? likelihood : 0;
  }
  double lost = 0;
  for (int bit = 0; bit < axis_bits; ++bit) lost += std::log2(all / alike[bit]);
  return lost;
}

double integrate(int axis_bits, double sinr) {
  const int levels = 1 << axis_bits;
  const double unit = std::sqrt(3 * sinr / (levels * levels - 1));
  double lost = 0;
  double weights = 0;
  for (int sent = 0; sent < levels / 2; ++sent) {
    for (int i = -10; i <= 10; ++i) {
      const double noise = i / 2.0;
      const double weight = std::exp(-noise * noise / 2);
      lost += weight * equivocation(axis_bits, unit, sent, 2 * unit * sent + noise);
      weights += weight;
    }
  }
  return 2 * (axis_bits - lost / weights);
}

using Curve = std::array<float, table_steps + 1>;

const Curve& curve_of(Modulation modulation) {
  static const auto curves = [] {
    std::array<Curve, 3> made{};
    for (int m = 0; m < 3; ++m) {
      for (int step = 0; step <= table_steps; ++step)
        made[m][step] = static_cast<float>(integrate(m + 1, sinr_at(step)));
    }
    return made;
  }();
  return curves[bits_per_symbol(modulation) / 2 - 1];
}

}  // namespace

void prepare_mutual_information() { curve_of(Modulation::qpsk); }

float mutual_information(Modulation modulation, std::span<const float> sinrs) {
  const Curve& curve = curve_of(modulation);
  float sum = 0;
  for (const float sinr : sinrs) {
    if (!(sinr > least_sinr)) continue;
    const auto code = std::bit_cast<std::uint32_t>(std::min(sinr, sinr_at(table_steps - 1))) - first_code;
    const auto step = code >> fraction_bits;
    const float fraction = static_cast<float>(code - (step << fraction_bits)) / (1 << fraction_bits);
    sum += curve[step] + fraction * (curve[step + 1] - curve[step]);
  }
  return sum;
}

float equivalent_sinr_db(Modulation modulation, float bits) {
  const Curve& curve = curve_of(modulation);
  const int step =
      std::clamp(static_cast<int>(std::ranges::lower_bound(curve, bits) - curve.begin()) - 1, 0, table_steps - 1);
  const float rise = curve[step + 1] - curve[step];
  const float fraction = rise > 0 ? std::clamp((bits - curve[step]) / rise, 0.0F, 1.0F) : 1;
  return 10 * std::log10(std::lerp(sinr_at(step), sinr_at(step + 1), fraction));
}

}  // namespace lte_relay::phy
