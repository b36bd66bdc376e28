// Estimates with their 95% confidence intervals.
#pragma once

#include <cstdint>
#include <span>

namespace lte_relay::report {

struct Estimate {
  double value = 0;
  double low = 0;
  double high = 0;
};

/// The share of `trials` that were `events`, with Wilson's score interval, which also holds when there were none.
/// The trials must be independent. No trials give 0, within 0 to 1.
[[nodiscard]] Estimate proportion(std::int64_t events, std::int64_t trials);

/// The mean of one or more independent samples, with Student's t interval. One sample has NaN for `low` and `high`.
[[nodiscard]] Estimate mean(std::span<const double> samples);

}  // namespace lte_relay::report
