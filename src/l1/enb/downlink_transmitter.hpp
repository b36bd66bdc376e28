// From a schedule to the samples of a downlink subframe.
#pragma once

#include <memory>

#include "core/signal.hpp"
#include "l1/enb/downlink_schedule.hpp"
#include "l1/phy/common/cell_config.hpp"

namespace lte_relay::enb {

/// Sends the scheduled channels with PSS, SSS, PBCH, CRS and CSI-RS. Owns scratch: one per thread.
class DownlinkTransmitter {
 public:
  explicit DownlinkTransmitter(const phy::CellConfig& config);
  DownlinkTransmitter(DownlinkTransmitter&&) noexcept;
  DownlinkTransmitter& operator=(DownlinkTransmitter&&) noexcept;
  ~DownlinkTransmitter();

  /// Overwrites `samples`: one subframe, a channel per port. Symbols that carry nothing are exactly zero.
  /// Returns how many DCIs were senseless, or had blocks of the wrong size, and so went without their PDSCH.
  int transmit(const DownlinkSchedule& schedule, SignalView samples);

  struct Mapped {
    int symbols = 0;  ///< After so many the subframe is silent. In a blank one they are few.
    int refused = 0;  ///< What transmit() returns.
  };

  /// The same in steps: map() fills the grid, and modulate() makes as many of its symbols from `first` on as `samples`
  /// hold.
  Mapped map(const DownlinkSchedule& schedule);
  void modulate(int first, SignalView samples);

 private:
  struct Stages;
  std::unique_ptr<Stages> stages_;
};

}  // namespace lte_relay::enb
