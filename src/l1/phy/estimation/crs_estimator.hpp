// Channel estimation from the cell-specific reference signals.
#pragma once

#include <memory>

#include "l1/phy/estimation/channel_estimate.hpp"

namespace lte_relay::phy {

class ChannelMemory;

/// Owns scratch: one per thread. It follows the statistics of long echoes and fast fading, so it serves one cell.
class CrsEstimator {
 public:
  /// To search for the number of ports, make it for four and lower `ports` in the estimate: a port that is not sent
  /// does not spoil the others.
  CrsEstimator(const Cell& cell, int antennas);
  CrsEstimator(CrsEstimator&&) noexcept;
  CrsEstimator& operator=(CrsEstimator&&) noexcept;
  ~CrsEstimator();

  /// Reads the CRS in the `trusted` symbols alone. The estimate covers the whole subframe; a port without CRS in those
  /// symbols is given no channel. With a `memory`, earlier subframes count too.
  void estimate(const ResourceGrid& grid, Subframe subframe, SymbolRange trusted, ChannelEstimate& estimate,
                ChannelMemory* memory = nullptr);

  /// For trying timings and carriers: by smoothing alone, which does not explain a wrong one as echoes or fading, and
  /// does not depend on the trials before.
  void estimate_trial(const ResourceGrid& grid, Subframe subframe, SymbolRange trusted, ChannelEstimate& estimate);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace lte_relay::phy
