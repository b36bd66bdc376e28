#pragma once

#include <memory>

#include "core/effort.hpp"
#include "core/signal.hpp"
#include "enb/uplink_schedule.hpp"

namespace lte_relay::enb {

/// Hears the PRACH, PUCCH, PUSCH and SRS of one cell, at any input level.
class UplinkReceiver {
 public:
  UplinkReceiver(const phy::CellConfig& config, int antennas);
  UplinkReceiver(UplinkReceiver&&) noexcept;
  UplinkReceiver& operator=(UplinkReceiver&&) noexcept;
  ~UplinkReceiver();

  void set_effort(DecodingEffort effort);

  /// Call it for every subframe in order, since a preamble may take three. `samples` are one subframe of the uplink's
  /// timing, which in TDD is Cell::uplink_offset() ahead of the downlink's. The report holds until the next call.
  const UplinkReport& receive(const UplinkSchedule& schedule, ConstSignalView samples);

 private:
  class Receivers;
  std::unique_ptr<Receivers> receivers_;
};

}  // namespace lte_relay::enb
