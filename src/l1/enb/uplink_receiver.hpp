#pragma once

#include <memory>

#include "core/effort.hpp"
#include "core/signal.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "l1/phy/common/constellation.hpp"
#include "l1/phy/common/grid.hpp"

namespace lte_relay::enb {

/// Views into the receiver, which hold until its next subframe.
struct HeardPusch {
  Rnti rnti;
  Prb first_prb;
  const phy::Constellation* constellation = nullptr;
  ConstSignalView channel;  ///< From that PRB on, to each antenna.
};

/// The forms in which a receiver needs a subframe.
struct UplinkNeeds {
  bool samples = false;  ///< For the PRACH.
  bool grid = false;     ///< For all other channels.
  SymbolRange usable;    ///< The grid's other symbols are zero.
};

/// A subframe in those forms. One that is not needed may hold anything.
struct UplinkSignal {
  ConstSignalView samples;
  const phy::ResourceGrid& grid;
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

  /// The same, for a caller that makes only what is needed.
  const UplinkReport& receive(const UplinkSchedule& schedule, UplinkSignal signal);
  [[nodiscard]] UplinkNeeds needs(const UplinkSchedule& schedule) const;

  /// The last PUSCH that the subframe was to have, if it was there.
  [[nodiscard]] std::optional<HeardPusch> last_pusch() const;

 private:
  class Receivers;
  std::unique_ptr<Receivers> receivers_;
};

}  // namespace lte_relay::enb
