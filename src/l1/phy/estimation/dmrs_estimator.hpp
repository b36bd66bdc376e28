// Channel estimation from the UE-specific reference signals.
#pragma once

#include <memory>

#include "l1/phy/downlink/dmrs.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"

namespace lte_relay::phy {

/// Owns scratch: one per thread. From one subframe to the next it remembers only the statistics of long echoes and fast
/// fading.
class DmrsEstimator {
 public:
  DmrsEstimator(const Cell& cell, int antennas);
  DmrsEstimator(DmrsEstimator&&) noexcept;
  DmrsEstimator& operator=(DmrsEstimator&&) noexcept;
  ~DmrsEstimator();

  /// Takes the TDD configuration once it is known. All else must be as it was.
  void reconfigure(const Cell& cell);

  /// Estimates the channel of each layer's data in the allocation's PRBs, and leaves the other PRBs alone. The port
  /// that shares its REs is despread away, whether it is sent or not. PRBs that turn out to hold no DM-RS do not spoil
  /// the others or the SyncError, so a whole R-PDCCH set may be given. `amplitudes` are those of the pilots.
  /// `crs` is the estimate from the CRS in the same grid, if there is one, which tells of the noise and the echoes.
  void estimate(const ResourceGrid& grid, Subframe subframe, const DmrsAllocation& allocation,
                ChannelEstimate& estimate, const Amplitudes& amplitudes = {}, const ChannelEstimate* crs = nullptr);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace lte_relay::phy
