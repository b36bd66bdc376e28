// The cheap estimate from DM-RS: smoothed within each PRB bundle, and a straight line in time.
#pragma once

#include "l1/phy/estimation/dmrs_misfit.hpp"
#include "l1/phy/estimation/dmrs_pilots.hpp"

namespace lte_relay::phy {

/// Applies the method of smoothing.hpp to `pilots`, which must outlive it. Owns scratch.
class DmrsSmoother {
 public:
  DmrsSmoother(const Cell& cell, const DmrsPilots& pilots);

  /// Transforms each block of pilots, and measures the noise on the last third of its coefficients.
  void analyse();

  /// In a despread pilot: the mean over the antennas, and that of one.
  [[nodiscard]] float noise() const { return noise_; }
  [[nodiscard]] float noise(int antenna) const { return noise_of_antenna_[antenna]; }

  /// The frequency error in radians a millisecond, from the phase between the two halves.
  [[nodiscard]] std::optional<Measurement> frequency_between_halves();

  /// What tells whether this estimate would take echoes for noise, or miss the fading.
  [[nodiscard]] DmrsMisfit misfit();

  /// Fills in the channel, multiplied by the `ramp` that was taken out of the pilots. Returns its mean power.
  float synthesise(std::span<const Sample> ramp, ChannelEstimate& estimate);

 private:
  std::span<Sample> coefficients(int port, int antenna, int h, DmrsBlock block);
  [[nodiscard]] const SmoothBasis& basis(int port, int h, DmrsBlock block) const;
  template <typename Visit>
  void for_each_pair_of_means(Visit visit);
  float set_gains();
  float slope_gain();
  void pool_means();
  void synthesise_link(int port, int antenna, float slope_gain, std::span<const Sample> ramp,
                       ChannelEstimate& estimate);
  void synthesise_block(int port, int antenna, DmrsBlock block);

  const DmrsPilots& pilots_;
  int prb_;
  Signal coefficients_;
  AlignedVector<Sample> means_;  // Scratch.
  Signal smooth_;                // The channel of one link in each half, without its phase slope.
  float noise_ = 0;
  std::array<float, max_antennas> noise_of_antenna_{};
  std::array<std::array<CoefficientPowers::Gains, largest_bundle>, 2> gains_;  // By half and size of block.
};

}  // namespace lte_relay::phy
