// Interference rejection, by making the noise white ahead of an equaliser that takes it to be so.
//
// What the channel estimate leaves unexplained of the CRS is noise and interference. Its covariance across the antennas
// is measured in each few PRBs, and grid and estimate are both multiplied by the inverse of its Cholesky factor. That
// steers nulls toward interferers, and weighs down the PRBs that they hit.
#pragma once

#include <bitset>
#include <vector>

#include "core/signal.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"

namespace lte_relay::phy {

/// What a channel is read from.
struct Reception {
  const ResourceGrid& grid;
  const ChannelEstimate& estimate;
};

/// Owns scratch: one per thread.
class InterferenceRejector {
 public:
  InterferenceRejector(const Cell& cell, int antennas);

  /// Takes an estimate that was made from the CRS in the `trusted` symbols. White noise costs a look at one of them.
  void measure(Reception heard, Subframe subframe, SymbolRange trusted);

  /// For a subframe that is not measured.
  void forget() { coloured_ = false; }

  /// `heard` itself, unless the noise was clearly coloured. Then it is a copy with white noise, which has at least
  /// these symbols, and holds until the next measurement. A precoding group is treated alike throughout, so that DM-RS
  /// can be read from the copy too.
  [[nodiscard]] Reception clean(Reception heard, SymbolRange symbols);

 private:
  /// Only the lower triangle is used.
  using Matrix = std::array<std::array<Sample, max_antennas>, max_antennas>;

  /// Fills `sums_`, and returns how many pilots a PRB gave.
  int gather(Reception heard, Subframe subframe, SymbolRange symbols, int ports);
  [[nodiscard]] int pilots_in(int group, int per_prb) const;
  [[nodiscard]] float colour(int per_prb) const;
  void make_weights(int per_prb);

  template <typename Input, typename Output>
  void whiten(Input input, Output output);

  Cell cell_;
  int antennas_;
  int group_prbs_;
  Crs crs_;
  Signal residuals_;
  std::vector<Matrix> sums_;  // Of r r^H, in each group of PRBs.

  bool coloured_ = false;
  Signal weights_;  // A row of subcarriers for each entry of the triangle.
  AlignedVector<Sample> product_;
  std::bitset<max_symbols> whitened_;
  ResourceGrid grid_;
  ChannelEstimate estimate_;
};

}  // namespace lte_relay::phy
