// Channel estimation from the UE-specific reference signals.
#pragma once

#include <memory>

#include "phy/channel_estimate.hpp"
#include "phy/dmrs.hpp"

namespace lte_relay::phy {

/// Owns scratch: one per thread. It remembers nothing from one subframe to the next.
class DmrsEstimator {
 public:
  DmrsEstimator(const Cell& cell, int antennas);
  DmrsEstimator(DmrsEstimator&&) noexcept;
  DmrsEstimator& operator=(DmrsEstimator&&) noexcept;
  ~DmrsEstimator();

  /// Estimates the channel of each layer's data in the allocation's PRBs, and leaves the other PRBs alone. The port
  /// that shares its REs is despread away, whether it is sent or not. PRBs that turn out to hold no DM-RS do not spoil
  /// the others or the SyncError, so a whole R-PDCCH set may be given.
  void estimate(const ResourceGrid& grid, Subframe subframe, const DmrsAllocation& allocation,
                ChannelEstimate& estimate);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace lte_relay::phy
