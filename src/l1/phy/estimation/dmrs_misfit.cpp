#include "l1/phy/estimation/dmrs_misfit.hpp"

#include <algorithm>

#include "l1/phy/common/detection.hpp"

namespace lte_relay::phy {
namespace {

// A better estimate gains nothing where the last third is already 35 dB below the channel's mean.
constexpr float negligible = 3e-4F;

std::size_t last_third(std::span<const Sample> coefficients) { return coefficients.size() - coefficients.size() / 3; }

}  // namespace

void DmrsMisfit::add_layer(std::span<const Sample> early, std::span<const Sample> late, int prbs) {
  level_.add(std::norm(early[0]));
  gradient_.add(std::norm(early[1]) / static_cast<float>(prbs * prbs));
  for (std::size_t j = last_third(early); j < early.size(); ++j) last_third_.add(std::norm(early[j]));
  if (late.size() != early.size()) return;
  for (std::size_t j = last_third(early); j < early.size(); ++j) between_halves_.add(std::norm(late[j] - early[j]) / 2);
  correlation_ += late[0] * std::conj(early[0]);
  paired_level_.add((std::norm(early[0]) + std::norm(late[0])) / 2);
}

void DmrsMisfit::add_unused_port(std::span<const Sample> coefficients) {
  for (std::size_t j = last_third(coefficients); j < coefficients.size(); ++j)
    unused_port_.add(std::norm(coefficients[j]));
}

bool DmrsMisfit::falls_short(std::optional<float> crs_noise) const {
  constexpr int crs_values = 24;           // The values behind the CRS's noise estimate in the narrowest cell.
  constexpr float steep_gradient = 0.12F;  // Against the level. That is a delay spread of 0.9 us.
  const float noise = last_third_.value();
  if (misses_curvature()) return true;
  if (!(noise > negligible * level_.value())) return false;
  const auto exceeds = [&](float other, int count) { return clearly_exceeds(noise, last_third_.count, other, count); };
  if (exceeds(unused_port_.value(), unused_port_.count) || exceeds(between_halves_.value(), between_halves_.count)) {
    return true;
  }
  if (crs_noise > 0 && exceeds(*crs_noise, crs_values)) return true;
  return gradient_.value() > steep_gradient * level_.value() &&
         clearly_exceeds(gradient_.value(), gradient_.count, noise, last_third_.count);
}

// If the halves' correlation is short of 1 by d, a straight line leaves about d^2 of the channel's power.
bool DmrsMisfit::misses_curvature() const {
  constexpr float least_decorrelation = 0.05F;  // A Doppler spread of 140 Hz.
  if (paired_level_.count == 0) return false;
  const float noise = last_third_.value();
  const float unexplained = paired_level_.value() - std::abs(correlation_) / static_cast<float>(paired_level_.count);
  const float decorrelation = (unexplained - noise) / paired_level_.value();
  return decorrelation > least_decorrelation && decorrelation * decorrelation * paired_level_.value() > noise &&
         clearly_exceeds(unexplained, paired_level_.count, noise, last_third_.count);
}

}  // namespace lte_relay::phy
