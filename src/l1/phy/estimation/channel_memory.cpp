#include "l1/phy/estimation/channel_memory.hpp"

#include <cmath>
#include <cstring>

#include "dsp/conjugate_product.hpp"
#include "l1/phy/common/rows.hpp"

namespace lte_relay::phy {
namespace {

// The least weight of the new estimate, so that a change which hides in the noise is still followed within ten.
constexpr float least_gain = 0.1F;

// A predictor is dropped if, once orthogonal to those before it, it is 60 dB below the first: the rest is rounding.
constexpr float least_independent_share = 1e-6F;

// Each predictor also fits one dimension of the noise. An estimate with fewer than these can spare only one.
constexpr float dimensions_for_all_predictors = 12;

float energy(std::span<const Sample> row) { return dsp::inner_product(row, row).real(); }

}  // namespace

ChannelMemory::ChannelMemory(const Cell& cell, int antennas)
    : past_(2 * cell.ports, antennas * cell.subcarriers()), tilted_(past_.length()), rest_(past_.length()) {
  for (int i = 0; i < past_.length(); ++i) {
    frequency_.emplace_back(2.0F * static_cast<float>(i % cell.subcarriers()) / cell.subcarriers() - 1);
  }
}

// Leaves in `rest_` what a least-squares prediction from the earlier estimates does not explain (Gram-Schmidt).
void ChannelMemory::take_off_past(int port, int predictors) {
  // The one before the last is used up here; refine() puts the new estimate in its place.
  const std::array basis = {past_[2 * port + last_[port]], past_[2 * port + 1 - last_[port]],
                            std::span<Sample>(tilted_)};
  multiply_rows(frequency_, basis[0], basis[2]);
  float least_energy = 0;
  for (int i = 0; i < predictors; ++i) {
    const float norm = energy(basis[i]);
    if (i == 0) least_energy = least_independent_share * norm;
    if (!std::isnormal(norm) || !(norm > least_energy)) continue;
    const auto take_off = [&](std::span<Sample> row) {
      add_scaled_row(basis[i], -dsp::inner_product(row, basis[i]) / norm, row);
    };
    take_off(rest_);
    for (int later = i + 1; later < predictors; ++later) take_off(basis[later]);
  }
}

void ChannelMemory::refine(int port, EstimateNoise noise, ChannelEstimate& estimate) {
  const std::size_t width = estimate.centre(port, 0).size();
  const auto gather = [&](std::span<Sample> row) {
    for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
      std::memcpy(&row[antenna * width], estimate.centre(port, antenna).data(), width * sizeof(Sample));
    }
  };
  gather(rest_);
  const int predictors = noise.dimensions < dimensions_for_all_predictors ? 1 : most_predictors;
  take_off_past(port, predictors);
  const float noise_left = noise.power * width * (1 - (predictors + 0.5F) / noise.dimensions);
  if (const float noise_share = noise_left / energy(rest_); noise_share > 0) {
    for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
      add_scaled_row(std::span(rest_).subspan(antenna * width, width), -std::min(noise_share, 1 - least_gain),
                     estimate.centre(port, antenna));
    }
  }
  last_[port] = 1 - last_[port];
  gather(past_[2 * port + last_[port]]);
}

}  // namespace lte_relay::phy
