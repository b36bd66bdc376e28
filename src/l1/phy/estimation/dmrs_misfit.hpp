// Tells when the cheap estimate from DM-RS falls short of what the noise allows.
#pragma once

#include <optional>
#include <span>

#include "core/types.hpp"

namespace lte_relay::phy {

/// Takes the SmoothBasis coefficients of blocks of pilots. The smoother measures the noise on their last third, so that
/// third is compared with each other measure of the noise that the subframe has.
class DmrsMisfit {
 public:
  /// `late` is empty if the block has pilots in one half only.
  void add_layer(std::span<const Sample> early, std::span<const Sample> late, int prbs);

  /// The port that shares a lone layer's REs.
  void add_unused_port(std::span<const Sample> coefficients);

  /// `crs_noise` is what the CRS say of the noise in a coefficient.
  [[nodiscard]] bool falls_short(std::optional<float> crs_noise) const;

 private:
  struct Mean {
    void add(float power) {
      sum += power;
      ++count;
    }
    [[nodiscard]] float value() const { return count > 0 ? sum / static_cast<float>(count) : 0; }

    float sum = 0;
    int count = 0;
  };

  [[nodiscard]] bool misses_curvature() const;

  Mean last_third_;
  Mean unused_port_;
  Mean between_halves_;  // Half the power of the last third's change.
  Mean level_;           // The first coefficient.
  Mean gradient_;        // The second, as a single PRB would have it.
  Sample correlation_;   // The later level times the conjugate of the earlier.
  Mean paired_level_;    // The power of those two.
};

}  // namespace lte_relay::phy
