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

  /// The samples up to the end of the last symbol that can carry anything. In a blank subframe they are few.
  [[nodiscard]] int length_of(const DownlinkSchedule& schedule) const;

  /// Overwrites `samples`: one subframe or length_of() it, a channel per port. Symbols that carry nothing are exactly
  /// zero. Returns how many DCIs were senseless, or had blocks of the wrong size, and so went without their PDSCH.
  int transmit(const DownlinkSchedule& schedule, SignalView samples);

 private:
  struct Stages;
  std::unique_ptr<Stages> stages_;
};

}  // namespace lte_relay::enb
