#pragma once

#include "core/signal.hpp"
#include "phy/grid.hpp"
#include "phy/pusch_equaliser.hpp"
#include "phy/transform_precoding.hpp"
#include "phy/uplink_quality.hpp"
#include "phy/uplink_sequences.hpp"

namespace lte_relay::phy {

/// Estimates the channel of a PUSCH from its two reference symbols. Owns scratch: one per thread.
///
/// It removes the mean delay and smooths in the cosine transform, whose mirrored edges leak far less than a DFT's. Each
/// coefficient gets the Wiener gain of the power seen around it, so no delay spread or Doppler need be assumed.
class PuschEstimator {
 public:
  struct Estimate {
    double false_alarm = 1;  ///< The probability that noise alone looks this much like the reference signal.
    float noise = 0;         ///< Per RE, with the estimate's own error.
    UplinkQuality quality;
  };

  PuschEstimator(const CellConfig& config, int antennas);

  Estimate estimate(const PuschConfig& pusch, Subframe subframe, const ResourceGrid& grid);

  /// The channel in a symbol of the subframe is this, turned by phase().
  [[nodiscard]] ChannelLine channel(int symbol) const;
  [[nodiscard]] float phase(int symbol) const { return turn_ * time_of(symbol) / 2; }

 private:
  [[nodiscard]] float time_of(int symbol) const;
  [[nodiscard]] std::span<Sample> part(int which, int antenna) { return parts_[which][antenna].first(m_sc_); }
  [[nodiscard]] double least_squares(const PuschConfig& pusch, Subframe subframe, const ResourceGrid& grid);
  void cosine_transform(std::span<Sample> values);
  void inverse_cosine_transform(std::span<Sample> values);
  [[nodiscard]] float energy(int first, int count);
  void separate_mean_and_slope(int signal_bins);
  [[nodiscard]] float smooth(int which, float noise);

  Cell cell_;
  int antennas_;
  UplinkSequences sequences_;
  PuschTransforms dft_;
  std::vector<std::vector<Sample>> twiddles_;  // For each width, exp(-j pi k / 2M) / sqrt(2M).

  int m_sc_ = 0;
  bool hopping_ = false;
  bool varies_ = false;
  float turn_ = 0;               // From the first reference symbol to the second.
  std::array<Signal, 2> parts_;  // The two slots. Without hopping they become their mean and half their difference.
  AlignedVector<Sample> input_;
  AlignedVector<Sample> output_;
  AlignedVector<Sample> ramp_;  // From the mean delay.
};

}  // namespace lte_relay::phy
