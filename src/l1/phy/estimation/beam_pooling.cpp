#include "l1/phy/estimation/beam_pooling.hpp"

#include <algorithm>
#include <cmath>

#include "core/containers.hpp"

namespace lte_relay::phy {
namespace {

/// Between a PRB and the next.
struct Border {
  int prb = 0;
  float step = 0;  // Half the mean square of the difference: 1 from noise alone, and the power if the beam changes.
  float likelihood = 0;  // Of one beam, against that of two.

  [[nodiscard]] float chance_of_one_beam(float prior) const {
    return prior * likelihood / (prior * likelihood + 1 - prior);
  }
};

using Borders = BoundedVector<Border, max_prb>;

Borders find_borders(const PrbSet& prbs, SignalView means) {
  constexpr float most_log_likelihood = 30;  // Keeps its exponential well within a float.
  std::array<float, max_prb> steps{};
  std::array<float, max_prb> powers{};
  for (int path = 0; path < means.channels(); ++path) {
    const auto row = means[path];
    for (std::size_t n = 0; n + 1 < row.size(); ++n) {
      steps[n] += std::norm(row[n + 1] - row[n]);
      powers[n] += std::norm(row[n + 1]) + std::norm(row[n]);
    }
  }
  const auto paths = static_cast<float>(means.channels());
  Borders borders;
  for (int n = 0; n + 1 < means.length(); ++n) {
    if (!prbs[n] || !prbs[n + 1]) continue;
    const float step = steps[n] / (2 * paths);
    const float power = std::max(powers[n] / (2 * paths), 1.0F);
    const float log_likelihood = paths * (std::log(power) - step * (1 - 1 / power));
    if (std::isfinite(log_likelihood)) {
      borders.push_back({n, step, std::exp(std::clamp(log_likelihood, -most_log_likelihood, most_log_likelihood))});
    }
  }
  return borders;
}

/// Estimates how often the donor uses one beam for adjacent PRBs, by expectation maximisation over this subframe's
/// borders. It is the prior for each border, and decides those at which the pilots are too weak.
float share_with_one_beam(const Borders& borders) {
  constexpr int iterations = 4;
  constexpr float prior = 0.5F;  // Where it starts. It also counts as one more border, which keeps it off 0 and 1.
  float share = prior;
  for (int iteration = 0; iteration < iterations; ++iteration) {
    float sum = 0;
    for (const Border& border : borders) sum += border.chance_of_one_beam(share);
    share = (sum + prior) / static_cast<float>(borders.size() + 1);
  }
  return share;
}

}  // namespace

void pool_shared_beams(const PrbSet& prbs, SignalView means) {
  const Borders borders = find_borders(prbs, means);
  if (borders.empty()) return;
  const float share = share_with_one_beam(borders);
  std::array<float, max_prb + 1> weights{};  // Of the border below each PRB.
  float chances = 0;
  float steps = 0;
  for (const Border& border : borders) {
    const float chance = weights[border.prb + 1] = border.chance_of_one_beam(share);
    chances += chance;
    steps += chance * border.step;
  }
  // The variance of a neighbour as an estimate of this PRB: its own noise, plus the channel's change between the two.
  const float neighbour_error = std::max(2 * steps / chances - 1, 1.0F);
  for (float& weight : weights) weight /= neighbour_error;

  for (int path = 0; path < means.channels(); ++path) {
    const auto row = means[path];
    Sample below;
    for (std::size_t n = 0; n < row.size(); ++n) {
      const Sample own = row[n];
      const Sample above = n + 1 < row.size() ? row[n + 1] : Sample{};
      row[n] = (weights[n] * below + own + weights[n + 1] * above) * (1 / (weights[n] + 1 + weights[n + 1]));
      below = own;
    }
  }
}

}  // namespace lte_relay::phy
