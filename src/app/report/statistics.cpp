#include "app/report/statistics.hpp"

#include <boost/math/distributions/students_t.hpp>
#include <cassert>
#include <cmath>
#include <limits>
#include <numeric>

namespace lte_relay::report {
namespace {

constexpr double upper_quantile = 0.975;
constexpr double z = 1.959963984540054;  // That quantile of the normal distribution.

}  // namespace

Estimate proportion(std::int64_t events, std::int64_t trials) {
  if (trials == 0) return {0, 0, 1};
  const auto n = static_cast<double>(trials);
  const double p = static_cast<double>(events) / n;
  const double centre = (p + z * z / (2 * n)) / (1 + z * z / n);
  const double half_width = z * std::sqrt(p * (1 - p) / n + z * z / (4 * n * n)) / (1 + z * z / n);
  return {p, events == 0 ? 0 : centre - half_width, events == trials ? 1 : centre + half_width};
}

Estimate mean(std::span<const double> samples) {
  assert(!samples.empty());
  const auto n = static_cast<double>(samples.size());
  const double average = std::accumulate(samples.begin(), samples.end(), 0.0) / n;
  if (samples.size() == 1) {
    return {average, std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::quiet_NaN()};
  }
  double squares = 0;
  for (const double sample : samples) squares += (sample - average) * (sample - average);
  const double t = quantile(boost::math::students_t(n - 1), upper_quantile);
  const double half_width = t * std::sqrt(squares / (n - 1) / n);
  return {average, average - half_width, average + half_width};
}

}  // namespace lte_relay::report
