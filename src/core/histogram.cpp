#include "core/histogram.hpp"

#include <algorithm>
#include <cmath>

namespace lte_relay {
namespace {

constexpr double bin_us = 5;
constexpr int zero_bin = 2001;  // The first and the last bin hold all that lies beyond.

}  // namespace

Histogram::Histogram() : bins_(2 * zero_bin + 1) {}

void Histogram::add(double microseconds) {
  ++bins_[zero_bin + std::lround(std::clamp<double>(microseconds / bin_us, -zero_bin, zero_bin))];
  least_ = count_ == 0 ? microseconds : std::min(least_, microseconds);
  most_ = count_ == 0 ? microseconds : std::max(most_, microseconds);
  sum_ += microseconds;
  ++count_;
}

void Histogram::clear() {
  std::ranges::fill(bins_, 0);
  count_ = 0;
  sum_ = least_ = most_ = 0;
}

double Histogram::quantile(double share) const {
  constexpr double rounding = 1e-6;
  const double rank = std::max(share * static_cast<double>(count_) - rounding, rounding);
  int bin = 0;
  for (std::int64_t below = bins_[0]; static_cast<double>(below) < rank && bin < 2 * zero_bin;) below += bins_[++bin];
  return bin == 0 ? least_ : bin == 2 * zero_bin ? most_ : std::clamp((bin - zero_bin) * bin_us, least_, most_);
}

}  // namespace lte_relay
