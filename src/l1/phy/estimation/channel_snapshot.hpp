// The downlink channel at two points a PRB, and the SINR that a transmission through it would have.
#pragma once

#include <vector>

#include "l1/phy/common/cell_config.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"
#include "l1/phy/mimo/precoding.hpp"

namespace lte_relay::phy {

/// The channel is that of the last subframe taken, and the noise is a mean over the last few. Fits any cell. Owns
/// scratch: one per thread.
class ChannelSnapshot {
 public:
  static constexpr int points_per_prb = 2;

  /// For each codeword, the SINRs of its layers at the first point, then at the second, and so on.
  using Sinrs = std::array<std::span<const float>, max_codewords>;

  explicit ChannelSnapshot(int antennas);

  [[nodiscard]] int antennas() const { return channel_.antennas(); }
  [[nodiscard]] bool empty() const { return points_ == 0; }
  void clear() { points_ = 0; }

  void take_crs(const Cell& cell, const ChannelEstimate& estimate);

  /// For a subframe with the CSI-RS of up to four ports. It is too sparse to show the noise, so that is given.
  void take_csi_rs(const CellConfig& config, Subframe subframe, const ResourceGrid& grid,
                   const std::array<float, max_antennas>& noise_power);

  /// One less the correlation between neighbouring PRBs: 0 on a flat channel, whatever its delay.
  [[nodiscard]] float selectivity() const;

  /// What our equaliser would give. `amplitude` is on the precoder's output, against the pilots. The result holds until
  /// the next call.
  [[nodiscard]] Sinrs sinrs(const Precoding& precoding, float amplitude);

 private:
  void take_noise(const std::array<float, max_antennas>& noise_power);
  void diversity_sinrs(float amplitude);

  int points_ = 0;
  ChannelEstimate channel_;  // A subcarrier for each point.
  ResourceGrid silence_;
  std::vector<Re> res_;
  AlignedVector<Sample> symbols_;
  std::array<AlignedVector<float>, max_codewords> sinrs_;
};

}  // namespace lte_relay::phy
