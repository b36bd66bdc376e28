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
  constexpr float certain = 30;  // As a log likelihood.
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
      borders.push_back({n, step, std::exp(std::clamp(log_likelihood, -certain, certain))});
    }
  }
  return borders;
}

/// The sender's habit, by expectation maximisation. It decides where the channel is too weak to.
float share_with_one_beam(const Borders& borders) {
  float share = 0.5F;
  for (int round = 0; round < 4; ++round) {
    float sum = 0;
    for (const Border& border : borders) sum += border.chance_of_one_beam(share);
    share = (sum + 0.5F) / static_cast<float>(borders.size() + 1);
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
  // As a measure of this PRB, a neighbour has its noise and the channel's own change.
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
