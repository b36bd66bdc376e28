#pragma once

#include <memory>

#include "core/effort.hpp"
#include "core/signal.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "l1/phy/common/constellation.hpp"
#include "l1/phy/common/sample_reader.hpp"

namespace lte_relay::enb {

/// Views into the receiver, which hold until its next subframe.
struct HeardPusch {
  Rnti rnti;
  Prb first_prb;
  const phy::Constellation* constellation = nullptr;
  ConstSignalView channel;  ///< From that PRB on, to each antenna.
};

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

  /// The same, but it asks for the samples that it needs.
  const UplinkReport& receive(const UplinkSchedule& schedule, const phy::SampleReader& read);

  /// The last PUSCH that the subframe was to have, if it was there.
  [[nodiscard]] std::optional<HeardPusch> last_pusch() const;

 private:
  class Receivers;
  std::unique_ptr<Receivers> receivers_;
};

}  // namespace lte_relay::enb
