#include "l1/phy/estimation/delay_profile.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "l1/phy/common/detection.hpp"
#include "l1/phy/common/rows.hpp"

namespace lte_relay::phy {
namespace {

constexpr float symbol_body_us = 1e3F / 15;  // Without the prefix: the inverse of 15 kHz.

}  // namespace

Window Window::of(const Cell& cell, float lead) {
  const float prefix_us = symbol_body_us * cell.prefix_length(1) / cell.fft_size();
  return {-lead * prefix_us, (1 - lead) * prefix_us};
}

// The part of a symbol that the window misses is lost, and as much of its neighbour comes in.
float Window::interference(std::span<const Path> paths) const {
  float outside = 0;
  float total = 0;
  for (const auto [delay_us, power] : paths) {
    outside += power * std::max({earliest_us - delay_us, delay_us - latest_us, 0.0F});
    total += power;
  }
  return total > 0 ? 2 * outside / (total * symbol_body_us) : 0;
}

// The cost is convex, so a ternary search finds its minimum.
float Window::best_shift_us(std::span<const Path> paths, float preferred_us) const {
  constexpr float cost_per_us = 0.002F * 2 / symbol_body_us;  // A path 27 dB down just moves the window.
  constexpr float precision_us = 0.02F;                       // Less than a sample at the highest rate.
  constexpr float lower_probe = 0.45F;  // Probes near the middle almost halve the interval in each step.
  constexpr float upper_probe = 0.55F;
  const auto cost = [&](float us) {
    return later_by(us).interference(paths) + cost_per_us * std::abs(us - preferred_us);
  };
  float low = -symbol_body_us / 2;
  float high = symbol_body_us / 2;
  while (high - low > precision_us) {
    const float a = std::lerp(low, high, lower_probe);
    const float b = std::lerp(low, high, upper_probe);
    if (cost(a) < cost(b)) {
      high = b;
    } else {
      low = a;
    }
  }
  return (low + high) / 2;
}

float mean_delay_us(std::span<const Path> paths) {
  float moment = 0;
  float total = 0;
  for (const auto [delay_us, power] : paths) {
    moment += power * delay_us;
    total += power;
  }
  return total > 0 ? moment / total : 0;
}

PathFinder::PathFinder() : fft_(size, dsp::Fft::Direction::inverse), tapered_(size), by_delay_(size) {
  taper_.reserve(most_values);
}

void PathFinder::add(std::span<const Sample> response) {
  const std::size_t count = std::min<std::size_t>(response.size(), most_values);
  if (count != taper_.size()) {
    taper_.resize(count);
    for (std::size_t i = 0; i < count; ++i) taper_[i] = 1 - std::cos(std::numbers::pi_v<float> * (2 * i + 1) / count);
    std::ranges::fill(tapered_, Sample{});
  }
  multiply_rows(response.subspan((response.size() - count) / 2, count), taper_, tapered_);
  fft_.transform(tapered_, by_delay_);
  for (int i = 0; i < size; ++i) powers_[i] += std::norm(by_delay_[i]);
  ++responses_;
}

PathFinder::Paths PathFinder::take_paths(int spacing) {
  constexpr float weakest = 0.003F;             // The Hann taper's side lobes are 31 dB down.
  constexpr float deviations_above_noise = 12;  // So many, as the powers of noise have an exponential tail.
  Paths paths;
  auto scratch = powers_;
  if (std::ranges::all_of(powers_, [](float power) { return std::isfinite(power); })) {
    const float chance_excess = 1 + deviations_above_noise / std::sqrt(static_cast<float>(responses_));
    const float least = std::max(weakest * std::ranges::max(powers_), chance_excess * noise_among(scratch));
    const auto at = [&](int i) { return powers_[(i + size) % size]; };
    for (int i = -size / 2; i < size / 2 && paths.size() < paths.capacity(); ++i) {
      if (!(at(i) > least && at(i) > at(i - 1) && at(i) >= at(i + 1))) continue;
      const float vertex = (at(i + 1) - at(i - 1)) / (2 * (2 * at(i) - at(i - 1) - at(i + 1)));
      paths.push_back({(static_cast<float>(i) + vertex) * symbol_body_us / (size * spacing), at(i)});
    }
  }
  powers_ = {};
  responses_ = 0;
  return paths;
}

}  // namespace lte_relay::phy
